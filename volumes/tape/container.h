#pragma once

#include "volumes/base/compression.h"
#include "volumes/tape/tape_file.h"

namespace os360 {

/// The longest block that is read. Hercules 4 can write it.
inline constexpr std::size_t kLongestTapeBlock = 2 * kMebibyte;
/// The longest that is written.
inline constexpr std::size_t kLongestWrittenTapeBlock = 0xFFFF;

/// A place between two frames of a tape image.
struct TapeOffset {
  std::uint64_t offset = 0;
  std::uint16_t previousChunk = 0;  ///< The length that an AWS header written here must repeat.
};

/// One block or tape mark, as it lies in the image.
struct TapeFrame {
  bool mark = false;
  Compression method = Compression::None;
  TapeOffset next;
};

/// One way of keeping blocks and tape marks in a file.
class TapeContainer {
 public:
  virtual ~TapeContainer() = default;

  /// The frame that starts at `offset`, or nothing where the recording ends. If `stored` is given, the block is
  /// appended to it, not expanded. Throws Fault::Corrupt.
  virtual std::optional<TapeFrame> read(TapeFile& file, std::uint64_t offset, Bytes* stored) const = 0;
  /// Makes `block`, or a tape mark if that is empty, the last frame of the file.
  virtual TapeFrame write(TapeFile& file, TapeOffset at, ByteView block) const = 0;
  /// Empty if write() works.
  [[nodiscard]] virtual std::string readOnlyReason() const { return ""; }
};

/// The container that the file's content shows, or null if it is no tape image.
std::unique_ptr<TapeContainer> recogniseContainer(const File& file);

}  // namespace os360
