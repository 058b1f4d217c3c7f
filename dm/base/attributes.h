#pragma once

#include <optional>

#include "volumes/base/bytes.h"

namespace os360 {

inline constexpr std::uint32_t kLargestBlock = 32760;
/// The LRECL of spanned records that may be longer than kLargestBlock: LRECL=X.
inline constexpr std::uint32_t kUnlimitedLrecl = 0x8000;
/// The length of a block, record or segment descriptor word.
inline constexpr std::size_t kDescriptorSize = 4;

/// A data set's organisation, by its bits in the label.
enum class Dsorg : std::uint16_t {
  None = 0,
  Vsam = 0x0008,
  Partitioned = 0x0200,
  Direct = 0x2000,
  Sequential = 0x4000,
  IndexedSequential = 0x8000
};

/// "PS", "PO", "DA", "IS", "VS" or "NONE".
std::string_view dsorgText(Dsorg dsorg);
/// Throws Fault::Invalid.
Dsorg parseDsorg(std::string_view text);

/// A record format, by its bits in the label.
struct Recfm {
  std::uint8_t bits = 0;

  /// Takes "FB", "VBSA" and the like; throws Fault::Invalid.
  static Recfm parse(std::string_view text);
  [[nodiscard]] std::string text() const;

  [[nodiscard]] bool isSet() const { return (bits & 0xC0U) != 0; }
  [[nodiscard]] bool fixed() const { return (bits & 0xC0U) == 0x80; }
  [[nodiscard]] bool variable() const { return (bits & 0xC0U) == 0x40; }
  [[nodiscard]] bool undefined() const { return !fixed() && !variable(); }
  [[nodiscard]] bool trackOverflow() const { return (bits & 0x20U) != 0; }
  [[nodiscard]] bool blocked() const { return (bits & 0x10U) != 0; }
  [[nodiscard]] bool spanned() const { return variable() && (bits & 0x08U) != 0; }
  [[nodiscard]] bool standard() const { return fixed() && (bits & 0x08U) != 0; }
  [[nodiscard]] bool ansiControl() const { return (bits & 0x04U) != 0; }
  [[nodiscard]] bool machineControl() const { return (bits & 0x02U) != 0; }
  [[nodiscard]] Recfm withoutStandard() const { return {standard() ? lowBits<std::uint8_t>(bits & ~0x08U) : bits}; }
  bool operator==(const Recfm&) const = default;
};

inline constexpr Recfm kRecfmFB{0x90};
inline constexpr Recfm kRecfmVB{0x50};
inline constexpr Recfm kRecfmVBS{0x58};
inline constexpr Recfm kRecfmU{0xC0};

/// How records lie in blocks. As in a label, 0 means not given.
struct Format {
  Recfm recfm;
  std::uint32_t lrecl = 0;  ///< For V it counts the descriptor word.
  std::uint32_t blksize = 0;
  std::uint8_t keylen = 0;

  /// With whatever is missing derived from the rest; a missing block size becomes the best up to `preferredBlock`.
  [[nodiscard]] Format completed(std::uint32_t preferredBlock) const;
  /// Throws Fault::Invalid, code 013, unless the system could write it on a device with that largest block.
  void validate(std::uint32_t largestBlock) const;
  /// The most data bytes that a record can hold.
  [[nodiscard]] std::size_t longestRecord() const;
  /// "FB 80"
  [[nodiscard]] std::string text() const;
  bool operator==(const Format&) const = default;
};

/// What to do about a block that cannot be read: EROPT=ABE, SKP or ACC.
enum class ErrorOption { Abend, Skip, Accept };

/// What a DCB, a DD statement or a label may say of a data set. OPEN merges them in that order.
struct DcbAttributes {
  std::optional<Dsorg> dsorg;
  std::optional<Recfm> recfm;
  std::optional<std::uint32_t> lrecl;
  std::optional<std::uint32_t> blksize;
  std::optional<std::uint8_t> keylen;
  std::optional<std::uint16_t> rkp;
  std::optional<std::uint8_t> optcd;
  std::optional<std::uint8_t> cylofl;
  std::optional<std::uint8_t> ntm;
  std::optional<std::uint32_t> limct;
  std::optional<std::uint32_t> bufno;
  std::optional<std::uint32_t> bufl;
  std::optional<ErrorOption> eropt;
  std::optional<std::uint8_t> prtsp;  ///< Lines that a printer spaces after a record without a control character.
  std::optional<std::uint8_t> stack;  ///< The stacker for a card without one.

  /// The parts of `format` that are given.
  static DcbAttributes of(const Format& format);
  /// Takes from `lower` whatever is not given here.
  void merge(const DcbAttributes& lower);
  /// Sets one by its JCL keyword, in capitals, and returns false if there is no such keyword. Throws Fault::Invalid.
  bool set(std::string_view keyword, std::string_view value);
  /// Whether the record format and length, where they are given, are those of `other`. As in a label, a length of
  /// 0 is not given.
  [[nodiscard]] bool allowRecordsOf(const Format& other) const {
    return recfm.value_or(other.recfm) == other.recfm && (lrecl.value_or(0) == 0 || lrecl == other.lrecl);
  }
  [[nodiscard]] Format format() const {
    return {recfm.value_or(Recfm{}), lrecl.value_or(0), blksize.value_or(0), keylen.value_or(0)};
  }
};

}  // namespace os360
