#pragma once

#include "dm/vtoc/dscb.h"

namespace os360 {

/// Less than, equal to or more than 0, over the length of the shorter.
int compareKeys(ByteView a, ByteView b);
/// A key as the mount shows it.
std::string keyText(ByteView key);

/// How records lie in prime blocks and overflow records. A record here is the logical one: without descriptor word,
/// and led by its key where the key is stored apart.
struct IsamFormat : Format {
  static constexpr std::uint8_t kMasterIndex = 0x20;
  static constexpr std::uint8_t kIndependentOverflow = 0x10;
  static constexpr std::uint8_t kCylinderOverflow = 0x08;
  static constexpr std::uint8_t kDeleteOption = 0x02;
  static constexpr std::uint8_t kStatistics = 0x01;
  static constexpr std::uint8_t kDeleted = 0xFF;

  std::uint16_t rkp = 0;
  std::uint8_t optcd = 0;

  static IsamFormat of(const DataSetLabel& label) { return {label.format, label.rkp, label.optcd}; }
  void storeIn(DataSetLabel& label) const;
  /// The block size to choose when none is given: four to a track.
  static std::uint32_t preferredBlock(const DiskModel& model, std::size_t keyLength);
  /// The rule that these attributes break, or empty.
  [[nodiscard]] std::string_view brokenRule() const;

  [[nodiscard]] bool has(std::uint8_t option) const { return (optcd & option) != 0; }
  [[nodiscard]] bool keyApart() const { return recfm.fixed() && !recfm.blocked() && rkp == 0; }
  [[nodiscard]] std::size_t keyOffset() const { return recfm.variable() ? rkp - kDescriptorSize : rkp; }
  [[nodiscard]] std::size_t flagOffset() const { return keyApart() ? keylen : 0; }
  [[nodiscard]] bool flagOverlapsKey() const { return !keyApart() && keyOffset() == 0; }
  /// The format of a sequential data set that would hold the same logical records.
  [[nodiscard]] Format logical() const;
  /// The data length of the longest overflow record, link included.
  [[nodiscard]] std::size_t longestOverflow() const;

  [[nodiscard]] ByteView keyOf(ByteView record) const { return slice(record, keyOffset(), keylen); }
  [[nodiscard]] bool isDeleted(ByteView record) const {
    return has(kDeleteOption) && get8(record, flagOffset()) == kDeleted;
  }
  /// Throws Fault::Invalid unless the record's length and key can be stored.
  void requireStorable(ByteView record) const;
  /// Throws Fault::NotPermitted with the reason.
  void requireDeletable() const;

  /// A block that holds only `record`; for FB, not yet padded.
  [[nodiscard]] Bytes startBlock(ByteView record) const;
  /// Returns false if the block has no room for it.
  bool extendBlock(Bytes& block, ByteView record) const;
  /// The records of a block, padding left out. Throws Fault::Corrupt.
  [[nodiscard]] std::vector<Bytes> unblock(ByteView key, ByteView block) const;
  /// Where in a block the bytes of the record with `key` are, its key left out if that is stored apart.
  [[nodiscard]] std::optional<ByteView> findIn(ByteView block, ByteView key) const;
  /// The logical record for such bytes, and the reverse.
  [[nodiscard]] Bytes recordOf(ByteView key, ByteView stored) const;
  [[nodiscard]] ByteView storedPart(ByteView record) const { return record.subspan(flagOffset()); }

 private:
  [[nodiscard]] std::vector<ByteView> split(ByteView block) const;
};

/// `given` with defaults for whatever is missing.
IsamFormat completedFormat(const DcbAttributes& given, const DiskModel& model);

}  // namespace os360
