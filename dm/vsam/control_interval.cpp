#include "dm/vsam/control_interval.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kCidfSize = 4;
constexpr std::size_t kRdfSize = 3;
constexpr std::uint16_t kBeingSplit = 0x8000;
constexpr std::uint8_t kPairedRdf = 0x40;
constexpr std::uint8_t kSegmentBits = 0x30;
constexpr std::uint8_t kCountRdf = 0x08;
constexpr std::uint8_t kEmptySlotRdf = 0x04;

ControlInterval::Holds holdsOf(std::uint8_t flags) {
  using Holds = ControlInterval::Holds;
  switch (flags) {
    case 0:
    case kPairedRdf:
      return Holds::Record;
    case kEmptySlotRdf:
      return Holds::EmptySlot;
    case kPairedRdf | 0x10U:
      return Holds::FirstSegment;
    case kPairedRdf | 0x30U:
      return Holds::MiddleSegment;
    case kPairedRdf | 0x20U:
      return Holds::LastSegment;
    default:
      fail(Fault::Corrupt, "a record's definition has the unknown flags {:02X}", flags);
  }
}

}  // namespace

ControlInterval::ControlInterval(Bytes bytes) : bytes_(std::move(bytes)) {
  std::size_t rdf = bytes_.size() - kCidfSize;
  endsFile_ = get32(bytes_, rdf) == 0;
  if (endsFile_) return;
  const std::size_t used = get16(bytes_, rdf);
  beingSplit_ = (get16(bytes_, rdf + 2) & kBeingSplit) != 0;
  const std::size_t firstRdf = used + get16(bytes_, rdf + 2) % kBeingSplit;
  if (firstRdf > rdf || (rdf - firstRdf) % kRdfSize != 0)
    fail(Fault::Corrupt, "its free space, from {} to {}, does not fit it", used, firstRdf);
  std::uint32_t offset = 0;
  while (rdf > firstRdf) {
    const std::uint8_t flags = bytes_[rdf -= kRdfSize];
    Piece piece{holdsOf(flags), offset, get16(bytes_, rdf + 1)};
    std::uint32_t count = 1;
    if ((flags & kPairedRdf) != 0) {
      if (rdf == firstRdf || bytes_[rdf -= kRdfSize] != (kCountRdf | (flags & kSegmentBits)))
        fail(Fault::Corrupt, "a record's definition lacks its second half");
      if (piece.holds == Holds::Record) count = get16(bytes_, rdf + 1);
      if (piece.holds != Holds::Record) piece.updates = get16(bytes_, rdf + 1);
    }
    if (piece.length == 0 || offset + std::uint64_t{count} * piece.length > used)
      fail(Fault::Corrupt, "{} records of {} bytes do not fit its {} bytes of data", count, piece.length, used);
    for (; count > 0; --count, piece.offset = offset += piece.length) pieces_.push_back(piece);
  }
  if (offset != used) fail(Fault::Corrupt, "its records have {} bytes, and it counts {}", offset, used);
}

Bytes ControlInterval::encode(std::size_t size, std::span<const Bytes> records) {
  Bytes bytes;
  for (const Bytes& record : records) append(bytes, record);
  const std::size_t used = bytes.size();
  const std::size_t firstRdf = size - kCidfSize - kRdfSize * std::min<std::size_t>(records.size(), 2);
  if (used > firstRdf) fail(Fault::Invalid, "{} bytes of records do not fit a control interval of {}", used, size);
  bytes.resize(size);
  const auto putRdf = [&bytes](std::size_t at, std::uint8_t flags, std::size_t number) {
    bytes[at] = flags;
    put16(bytes, at + 1, number);
  };
  if (records.size() > 1) putRdf(firstRdf, kCountRdf, records.size());
  if (!records.empty()) putRdf(size - kCidfSize - kRdfSize, records.size() > 1 ? kPairedRdf : 0, records[0].size());
  put16(bytes, size - kCidfSize, used);
  put16(bytes, size - 2, firstRdf - used);
  return bytes;
}

ByteView ControlInterval::onlyRecord() const {
  if (pieces_.size() != 1 || pieces_.front().holds != Holds::Record)
    fail(Fault::Corrupt, "it holds {} records where there should be one", pieces_.size());
  return bytesOf(pieces_.front());
}

}  // namespace os360
