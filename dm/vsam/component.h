#pragma once

#include "dm/system/system.h"
#include "dm/vsam/control_interval.h"
#include "dm/vsam/index_record.h"

namespace os360 {

/// Reads and writes the control intervals of a component by EXCP, within its extents. One thread uses it at a time.
class Component {
 public:
  using MakeDeb = std::function<Deb(Ucb&, std::vector<Extent>)>;

  /// `definition` must be valid, and outlive it.
  Component(System& system, const ComponentDefinition& definition, MakeDeb makeDeb)
      : system_(system), definition_(definition), makeDeb_(std::move(makeDeb)), ios_(definition.parts.size()) {}

  [[nodiscard]] const ComponentDefinition& definition() const { return definition_; }
  [[nodiscard]] bool isAllocated(Rba interval) const;
  /// The track on which a control interval starts.
  [[nodiscard]] Cchh trackOf(Rba interval);

  /// These throw Fault::Corrupt, with the component's name and the address.
  [[nodiscard]] ControlInterval read(Rba interval);
  [[nodiscard]] IndexRecord readIndexRecord(Rba interval, std::size_t keyLength);
  /// Fails as those do.
  [[noreturn]] void failAt(Rba interval, std::string_view what) const;

  /// Rewrites a control interval, and each copy of it.
  void write(Rba interval, ByteView bytes);
  /// Fills the track on which a control interval starts with copies of `bytes`, whatever the track held.
  void formatTrack(Rba interval, ByteView bytes);

 private:
  struct Address {
    std::size_t part = 0;
    std::uint32_t track = 0;  ///< Counted through the part's extents.
    std::uint32_t block = 0;  ///< From 0. It may run on to the following tracks.
    bool repeated = false;    ///< Copies of it fill the track.
  };

  [[nodiscard]] Address addressOf(Rba interval);
  const TrackIo& io(std::size_t part);
  void appendBlock(Bytes& to, std::size_t part, Ttr block);
  /// `count` blocks from `address` on, cut from `bytes` over and over.
  [[nodiscard]] std::vector<DiskRecord> blocksOf(const Address& address, std::uint32_t count, ByteView bytes) const;

  System& system_;
  const ComponentDefinition& definition_;
  MakeDeb makeDeb_;
  std::vector<std::optional<TrackIo>> ios_;
  /// The part and track that were read last, and all the blocks there once reading has turned out to be sequential.
  std::optional<std::pair<std::size_t, std::uint32_t>> last_;
  std::vector<DiskRecord> track_;
};

}  // namespace os360
