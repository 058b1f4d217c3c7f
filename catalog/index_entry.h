#pragma once

#include "catalog/catalog.h"
#include "dm/base/names.h"

namespace os360 {

/// An entry of an index block, as stored.
struct IndexEntry {
  enum class Type { Control, Index, VolumeBlocks, GenerationIndex, ControlVolume, Alias, DataSet, Unknown };

  static constexpr std::size_t kHeadSize = 12;
  static constexpr std::size_t kMostVolumes = 5;
  static constexpr Name8 kControlName{{0, 0, 0, 0, 0, 0, 0, 1}};

  Name8 name;
  Ttr ttr;  ///< Where it points; in a control entry, the last block of its index.
  Bytes body;

  static IndexEntry decode(ByteView block, std::size_t offset);
  void encode(MutableBytes block, std::size_t offset) const;
  [[nodiscard]] std::size_t size() const { return kHeadSize + body.size(); }
  [[nodiscard]] Type type() const;
  [[nodiscard]] bool isIndex() const { return type() == Type::Index || type() == Type::GenerationIndex; }
  [[nodiscard]] bool isDataSet() const { return type() == Type::DataSet || type() == Type::VolumeBlocks; }
  bool operator==(const IndexEntry&) const = default;

  // Each group is for one type of entry.
  static IndexEntry volumeControl(Ttr only, Ttr lastBlock, Ttr firstFree);
  [[nodiscard]] bool isVolumeControl() const;
  [[nodiscard]] Ttr lastBlockOfCatalog() const;
  /// Nothing if the catalog is full.
  [[nodiscard]] std::optional<Ttr> firstFree() const;
  void setSpace(Ttr lastBlock, std::optional<Ttr> firstFree);

  static IndexEntry indexControl(Ttr only);
  [[nodiscard]] bool isIndexControl() const;
  [[nodiscard]] Ttr firstBlock() const;
  [[nodiscard]] std::uint8_t aliases() const;
  void setAliases(std::size_t count);

  static IndexEntry dataSet(Name8 name, std::span<const CatalogedVolume> volumes);
  static IndexEntry volumeBlocks(Name8 name, Ttr first);
  /// Throws Fault::Corrupt if its count and its length disagree.
  [[nodiscard]] std::vector<CatalogedVolume> volumes() const;

  static IndexEntry generationIndex(Name8 name, Ttr first, GenerationRule rule);
  [[nodiscard]] GenerationRule rule() const;
  [[nodiscard]] std::uint16_t generations() const;
  void setGenerations(std::size_t count);

  static IndexEntry alias(Name8 name, const IndexEntry& index);
  [[nodiscard]] Name8 trueName() const;

  static IndexEntry controlVolume(Name8 name, const CatalogedVolume& volume);
  [[nodiscard]] CatalogedVolume controlVolume() const;
};

/// Device type, serial and sequence number, as data set entries and volume control blocks hold them.
inline constexpr std::size_t kVolumeFieldSize = 12;
CatalogedVolume decodeVolumeField(ByteView bytes, std::size_t offset);
void encodeVolumeField(const CatalogedVolume& volume, MutableBytes bytes, std::size_t offset);

/// Turns GnnnnVmm into the form in which a generation index stores it, newest first, and back again.
Name8 flipGeneration(Name8 name);
/// The nnnn of a stored generation name; nothing if it is not of that form.
std::optional<int> generationNumber(Name8 stored);

}  // namespace os360
