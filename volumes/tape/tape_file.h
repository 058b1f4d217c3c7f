#pragma once

#include "volumes/journal/medium.h"

namespace os360 {

/// A tape image as pages: page 0 is the file's length, and the others are its slices in order.
class SlicedFile final : public PageStore {
 public:
  explicit SlicedFile(std::unique_ptr<File> file) : file_(std::move(file)) {}

  [[nodiscard]] Bytes read(PageNumber number) const override;
  void write(PageNumber number, ByteView packed) override;
  void finishCheckpoint() override;
  [[nodiscard]] std::vector<File*> files() const override { return {file_.get()}; }

 private:
  std::unique_ptr<File> file_;
  std::optional<std::uint64_t> newLength_;
};

/// The bytes of a medium whose store is a SlicedFile. Use it between begin() and end(), from one thread.
class TapeFile {
 public:
  explicit TapeFile(Medium& medium) : medium_(medium) {}

  void begin();
  /// Passes what was written to the medium's open transaction.
  void end();

  [[nodiscard]] std::uint64_t size() const { return size_; }
  /// Valid until the next call. Throws Fault::Corrupt beyond the end.
  ByteView read(std::uint64_t offset, std::size_t length);
  /// Whether the rest of the file is zeros, as some transfers pad it.
  bool onlyZerosFrom(std::uint64_t offset);
  /// Cuts the file at `offset` and appends `bytes`.
  void replaceFrom(std::uint64_t offset, ByteView bytes);

 private:
  ByteView sliceAt(std::uint64_t offset);

  Medium& medium_;
  std::uint64_t size_ = 0;
  Page page_;
  std::uint64_t pageStart_ = 0;
  std::optional<Bytes> tail_;  ///< While writing: the last slice, which is never full.
  Bytes joined_;
};

}  // namespace os360
