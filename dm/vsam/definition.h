#pragma once

#include <memory>

#include "dm/base/extent.h"

namespace os360 {

/// A relative byte address: an offset in a component.
enum class Rba : std::uint32_t {};
constexpr std::uint32_t offsetOf(Rba rba) { return static_cast<std::uint32_t>(rba); }
/// Throws Fault::Corrupt beyond the 4 GiB that a component can have.
inline Rba operator+(Rba rba, std::uint64_t bytes) { return Rba{narrow<std::uint32_t>(offsetOf(rba) + bytes)}; }

/// The place of a record in a relative-record cluster, from 1.
enum class SlotNumber : std::uint32_t {};

struct VsamExtent {
  Extent tracks;
  Rba low{};
  Rba high{};  ///< Its last byte.
};

/// The part of a component that lies on one volume, for one range of keys.
struct ComponentPart {
  std::string volume;  ///< By Volume::name().
  std::uint32_t deviceType = 0;
  std::uint32_t blockSize = 0;
  std::uint16_t blocksPerTrack = 0;
  std::uint16_t tracksPerArea = 0;
  bool imbeddedSequenceSet = false;  ///< It is the first track of each of the data's control areas.
  Bytes lowKey;
  std::vector<VsamExtent> extents;
};

/// The data or the index of a cluster: a file of control intervals, in control areas.
struct ComponentDefinition {
  std::string name;
  std::uint32_t intervalSize = 0;
  std::uint16_t intervalsPerArea = 0;
  bool leavesFirstTrack = false;  ///< Of data with IMBED, whose sequence set lies there.
  bool replicated = false;        ///< Of an index, each record of which fills a track with its copies.
  Rba highUsed{};
  std::vector<ComponentPart> parts;

  /// Throws Fault::Corrupt unless addresses can be worked out from it.
  void validate() const;
  [[nodiscard]] std::uint32_t areaSize() const { return intervalSize * intervalsPerArea; }
};

enum class ClusterKind { KeySequenced, EntrySequenced, RelativeRecord };

/// "KSDS", "ESDS" or "RRDS".
std::string_view clusterKindText(ClusterKind kind);

/// What a catalog says of a cluster, an alternate index or a path: all that is needed to read it.
struct ClusterDefinition {
  std::string name;
  ClusterKind kind = ClusterKind::EntrySequenced;
  ComponentDefinition data;
  std::optional<ComponentDefinition> index;
  std::uint16_t keyOffset = 0;
  std::uint16_t keyLength = 0;
  std::uint16_t offsetInBase = 0;  ///< Of the key of an alternate index.
  std::uint32_t longestRecord = 0;
  std::uint32_t slotsPerInterval = 0;
  Rba topIndexRecord{};
  Rba firstSequenceSetRecord{};
  std::uint16_t entriesPerSection = 0;  ///< Of an index record.
  bool recoverable = false;             ///< Its catalog keeps a copy of each entry in a recovery area.
  std::uint32_t recordsAtClose = 0;     ///< With the empty slots.
  bool leftOpen = false;                ///< It was never closed, so its count and high-used addresses may be behind.
  std::vector<Bytes> readPasswords;     ///< Any of which allows reading. Empty if none is needed.
  /// Of a path: the cluster whose records it gives. All else then describes the alternate index.
  std::shared_ptr<const ClusterDefinition> base;

  void validate() const;
  /// The cluster that holds its records.
  [[nodiscard]] const ClusterDefinition& records() const { return base ? *base : *this; }
  /// The parts that have space, one for each volume.
  [[nodiscard]] std::vector<const ComponentPart*> volumes() const;
};

}  // namespace os360
