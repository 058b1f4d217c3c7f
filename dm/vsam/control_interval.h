#pragma once

#include "volumes/base/bytes.h"

namespace os360 {

/// The unit in which VSAM reads and writes: records from the left, and the fields that describe them from the right.
class ControlInterval {
 public:
  enum class Holds { Record, EmptySlot, FirstSegment, MiddleSegment, LastSegment };
  struct Piece {
    Holds holds = Holds::Record;
    std::uint32_t offset = 0;
    std::uint16_t length = 0;
    std::uint16_t updates = 0;  ///< The same in all segments of one record.
  };

  /// The bytes that the fields of a single record take.
  static constexpr std::size_t kLeastControlBytes = 7;

  ControlInterval() = default;
  /// Throws Fault::Corrupt.
  explicit ControlInterval(Bytes bytes);
  /// One of `size` bytes, with records that are all of one length and fit.
  static Bytes encode(std::size_t size, std::span<const Bytes> records);

  [[nodiscard]] bool endsFile() const { return endsFile_; }
  /// A split of it was begun and not finished, so its upper records may be in another as well.
  [[nodiscard]] bool beingSplit() const { return beingSplit_; }
  [[nodiscard]] const std::vector<Piece>& pieces() const { return pieces_; }
  [[nodiscard]] ByteView bytesOf(const Piece& piece) const { return slice(bytes_, piece.offset, piece.length); }
  /// Its one record; throws Fault::Corrupt if it holds anything else.
  [[nodiscard]] ByteView onlyRecord() const;

 private:
  Bytes bytes_;
  std::vector<Piece> pieces_;
  bool endsFile_ = false;
  bool beingSplit_ = false;
};

}  // namespace os360
