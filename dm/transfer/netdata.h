#pragma once

#include "dm/transfer/record_spool.h"

namespace os360 {

// The framing of TSO's TRANSMIT files: records cut into segments, some of them control records.

/// Reads up to into.size() bytes at an offset, and returns how many there were.
using ByteSource = std::function<std::size_t(std::uint64_t offset, MutableBytes into)>;

/// The keys of text units.
enum class TextUnit : std::uint16_t {
  DataSetName = 0x0002,
  DirectoryBlocks = 0x000C,
  Message = 0x0028,
  BlockSize = 0x0030,
  Organisation = 0x003C,
  RecordLength = 0x0042,
  RecordFormat = 0x0049,
  ToNode = 0x1001,
  ToUser = 0x1002,
  FromNode = 0x1011,
  FromUser = 0x1012,
  TimeSent = 0x1024,
  Utility = 0x1028,
  Size = 0x102C,
  FileCount = 0x102F,
  Type = 0x8012
};

/// INMR01 to INMR07.
class ControlRecord {
 public:
  enum class Kind { Header = 1, Utility = 2, Data = 3, Installation = 4, Trailer = 6, Acknowledgement = 7 };

  /// `file` is for Kind::Utility, and counts from 1.
  explicit ControlRecord(Kind kind, std::uint32_t file = 0) : kind_(kind), file_(file) {}
  static ControlRecord decode(ByteView record);
  [[nodiscard]] Bytes encode() const;

  [[nodiscard]] Kind kind() const { return kind_; }
  [[nodiscard]] std::uint32_t file() const { return file_; }
  /// Null if the unit is absent.
  [[nodiscard]] const std::vector<Bytes>* items(TextUnit key) const;
  /// The first item, or 0 or empty without one.
  [[nodiscard]] std::uint64_t number(TextUnit key) const;
  [[nodiscard]] std::string text(TextUnit key) const;

  ControlRecord& add(TextUnit key, std::vector<Bytes> items);
  ControlRecord& add(TextUnit key, std::uint64_t value, std::size_t width);
  ControlRecord& add(TextUnit key, std::string_view text);

 private:
  Kind kind_;
  std::uint32_t file_;
  std::vector<std::pair<TextUnit, std::vector<Bytes>>> units_;
};

/// Joins segments into records. What is wrong with them throws Fault::Corrupt.
class SegmentReader {
 public:
  struct Record {
    bool control = false;
    ByteView bytes;  ///< Valid until the next call.
  };

  explicit SegmentReader(ByteSource source) : source_(std::move(source)) {}
  /// The stream must not end before its trailer record, so there always is one.
  Record next();

 private:
  ByteView take(std::size_t length);

  ByteSource source_;
  std::uint64_t offset_ = 0;  ///< Of the buffer.
  Bytes buffer_;
  std::size_t used_ = 0;
  Bytes record_;
};

/// Cuts records into segments.
class SegmentWriter {
 public:
  explicit SegmentWriter(Spool& out) : out_(out) {}

  void put(const ControlRecord& record) { put(record.encode(), true); }
  void put(ByteView record, bool control = false);
  /// Writes the trailer, and pads to a whole card.
  void finish();

 private:
  Spool& out_;
};

/// Whether these are the first bytes of an XMIT file.
bool startsAsXmit(const ByteSource& source);

}  // namespace os360
