#pragma once

#include "volumes/tape/container.h"

namespace os360 {

/// AWS, and HET, which is AWS with compressed blocks.
class AwsContainer final : public TapeContainer {
 public:
  /// Blocks will be compressed if Hercules would expand them: in a file that is named .het or starts compressed.
  explicit AwsContainer(const File& file);

  static bool recognises(const File& file);
  /// The image of `frames`, in which an empty one is a tape mark.
  static Bytes encode(std::span<const Bytes> frames, Compression method);

  std::optional<TapeFrame> read(TapeFile& file, std::uint64_t offset, Bytes* stored) const override;
  TapeFrame write(TapeFile& file, TapeOffset at, ByteView block) const override;

 private:
  bool namedHet_;
  Compression method_ = Compression::None;
};

/// Whether Hercules takes a file of this name for HET, whatever it holds.
bool isNamedHet(const std::string& path);

}  // namespace os360
