#include "volumes/tape/aws_container.h"

#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

struct ChunkHeader {
  static constexpr std::size_t kSize = 6;
  static constexpr unsigned kFirst = 0x80;
  static constexpr unsigned kMark = 0x40;
  static constexpr unsigned kLast = 0x20;
  static constexpr unsigned kMethod = 0x03;
  static constexpr unsigned kBusTechZlib = 0x80;

  std::uint16_t length = 0;
  std::uint16_t previous = 0;
  unsigned flags = 0;
  unsigned moreFlags = 0;

  static ChunkHeader decode(ByteView bytes) {
    return {narrow<std::uint16_t>(getNumber(bytes, 0, 2, ByteOrder::Little)),
            narrow<std::uint16_t>(getNumber(bytes, 2, 2, ByteOrder::Little)), get8(bytes, 4), get8(bytes, 5)};
  }
  void encode(MutableBytes bytes) const {
    putNumber(bytes, 0, 2, length, ByteOrder::Little);
    putNumber(bytes, 2, 2, previous, ByteOrder::Little);
    putNumber(bytes, 4, 1, flags);
  }

  [[nodiscard]] bool has(unsigned flag) const { return (flags & flag) != 0; }
  [[nodiscard]] bool isMark() const { return has(kMark) && length == 0; }
  [[nodiscard]] bool isData() const {
    return (flags & ~(kFirst | kLast | kMethod)) == 0 && (flags & kMethod) != kMethod;
  }
  [[nodiscard]] bool startsFrame() const { return isMark() || (isData() && has(kFirst)); }
  [[nodiscard]] Compression method() const {
    return (moreFlags & kBusTechZlib) != 0 ? Compression::Zlib : static_cast<Compression>(flags & kMethod);
  }
};

std::optional<ChunkHeader> headerAt(const File& file, std::uint64_t offset) {
  std::array<std::uint8_t, ChunkHeader::kSize> bytes{};
  if (file.read(offset, bytes) < bytes.size()) return std::nullopt;
  return ChunkHeader::decode(bytes);
}

// A block is always one chunk, since Hercules backspaces by chunks.
TapeFrame appendFrame(Bytes& out, TapeOffset at, ByteView block, Compression method) {
  const std::size_t start = out.size();
  out.resize(start + ChunkHeader::kSize);
  if (!compress(method, block, out)) {
    method = Compression::None;
    append(out, block);
  }
  const auto length = narrow<std::uint16_t>(out.size() - start - ChunkHeader::kSize);
  const unsigned flags =
      block.empty() ? ChunkHeader::kMark : ChunkHeader::kFirst | ChunkHeader::kLast | static_cast<unsigned>(method);
  ChunkHeader{length, at.previousChunk, flags}.encode(MutableBytes(out).subspan(start));
  return {block.empty(), method, {at.offset + ChunkHeader::kSize + length, length}};
}

}  // namespace

bool isNamedHet(const std::string& path) { return upperCase(path).ends_with(".HET"); }

AwsContainer::AwsContainer(const File& file) : namedHet_(isNamedHet(file.path())) {
  if (const auto first = headerAt(file, 0)) method_ = first->method();
  if (namedHet_ && method_ == Compression::None) method_ = Compression::Zlib;
}

bool AwsContainer::recognises(const File& file) {
  const auto first = headerAt(file, 0);
  if (!first || !first->startsFrame() || first->previous != 0 ||
      (first->length == 0 && first->flags != ChunkHeader::kMark))
    return false;
  const std::uint64_t next = ChunkHeader::kSize + first->length;
  const auto second = headerAt(file, next);
  return second ? second->previous == first->length && (second->isMark() || (second->isData() && second->length > 0))
                : next == file.size();
}

Bytes AwsContainer::encode(std::span<const Bytes> frames, Compression method) {
  Bytes image;
  TapeOffset at;
  for (const Bytes& frame : frames) at = appendFrame(image, at, frame, method).next;
  return image;
}

std::optional<TapeFrame> AwsContainer::read(TapeFile& file, std::uint64_t offset, Bytes* stored) const {
  if (file.onlyZerosFrom(offset)) return std::nullopt;
  TapeFrame frame{.next = {offset}};
  std::size_t length = 0;
  for (bool last = false; !last;) {
    const std::uint64_t at = frame.next.offset;
    const ChunkHeader chunk = ChunkHeader::decode(file.read(at, ChunkHeader::kSize));
    length += chunk.length;
    if (at == offset
            ? !chunk.startsFrame()
            : !chunk.isData() || chunk.has(ChunkHeader::kFirst) || chunk.length == 0 || length > kLongestTapeBlock) {
      fail(Fault::Corrupt, "the block header at byte {} of the image is damaged", at);
    }
    if (at == offset) frame.method = chunk.method();
    frame.next = {at + ChunkHeader::kSize + chunk.length, chunk.length};
    if (frame.next.offset > file.size())
      fail(Fault::Corrupt, "the image ends in the middle of a block; fetch or copy it again");
    if (stored != nullptr) append(*stored, file.read(at + ChunkHeader::kSize, chunk.length));
    last = chunk.isMark() || chunk.has(ChunkHeader::kLast);
  }
  frame.mark = length == 0;  // As Hercules reads an empty block.
  return frame;
}

TapeFrame AwsContainer::write(TapeFile& file, TapeOffset at, ByteView block) const {
  Compression method = method_;
  // Replacing the first block can turn the file into one that Hercules reads as AWS.
  if (method != Compression::None && !namedHet_ && at.offset > 0 &&
      ChunkHeader::decode(file.read(0, ChunkHeader::kSize)).method() == Compression::None)
    method = Compression::None;
  Bytes encoded;
  const TapeFrame frame = appendFrame(encoded, at, block, method);
  file.replaceFrom(at.offset, encoded);
  return frame;
}

}  // namespace os360
