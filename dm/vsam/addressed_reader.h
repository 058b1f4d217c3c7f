#pragma once

#include "dm/vsam/component.h"

namespace os360 {

/// Reads an entry-sequenced or relative-record cluster in the order of its addresses.
class AddressedReader {
 public:
  /// `cluster` must outlive it.
  AddressedReader(System& system, const ClusterDefinition& cluster, const Component::MakeDeb& makeDeb)
      : cluster_(cluster), data_(system, cluster.data, makeDeb) {}

  /// The next record, valid until the next call.
  std::optional<ByteView> next();
  /// Where that record is.
  [[nodiscard]] Rba rba() const { return rba_; }
  [[nodiscard]] SlotNumber slot() const { return slot_; }

  /// Returns false, and is at the end, unless a record starts there.
  bool pointAt(Rba rba);
  /// At that slot, or the next that is not empty.
  void pointAt(SlotNumber slot);
  /// The record in that slot, if there is one. It does not search on through empty ones.
  std::optional<ByteView> read(SlotNumber slot);

 private:
  /// Reads the control interval of that number, or an empty one if the data ends before it.
  void load(std::uint64_t number);
  [[nodiscard]] bool mayHoldData(std::uint64_t offset) const;

  const ClusterDefinition& cluster_;
  Component data_;
  ControlInterval interval_;
  std::uint64_t following_ = 0;  ///< The number of the control interval to read next.
  std::size_t piece_ = 0;
  bool ended_ = false;
  Rba rba_{};
  SlotNumber slot_{};
  Bytes joined_;
};

}  // namespace os360
