#pragma once

#include "volumes/image/cckd_file.h"
#include "volumes/journal/page_store.h"

namespace os360 {

/// A track as the files of `chain`, which starts with the base, show it together.
Bytes readThrough(std::span<const CckdFile> chain, PageNumber number);

/// A compressed image with its shadow files: read from the top down, written at the top. Its pages are track images.
class CckdImage final : public PageStore {
 public:
  /// `chain` starts with the base. With `dropEmptyTop` the top file is removed at the end if nothing was written.
  /// `successors` are the paths at which another program would start a shadow file over the chain.
  CckdImage(Host& host, std::vector<CckdFile> chain, bool dropEmptyTop, std::vector<std::string> successors = {});
  CckdImage(const CckdImage&) = delete;
  CckdImage& operator=(const CckdImage&) = delete;
  ~CckdImage() override;

  [[nodiscard]] const std::vector<CckdFile>& chain() const { return chain_; }

  [[nodiscard]] Bytes read(PageNumber number) const override;
  [[nodiscard]] Bytes pack(ByteView page) const override;
  [[nodiscard]] Bytes unpack(ByteView packed) const override;
  [[nodiscard]] bool compressed() const override { return true; }

  void beginCheckpoint() override { chain_.back().beginUpdate(); }
  void write(PageNumber number, ByteView packed) override;
  void finishCheckpoint() override { chain_.back().finishUpdate(); }

  void requireSound() override;
  void requireRoom(std::size_t pages, std::uint64_t bytes) const override;
  void reload() override;
  [[nodiscard]] std::vector<File*> files() const override { return {&chain_.back().file()}; }
  [[nodiscard]] std::vector<File*> lowerFiles() const override;
  [[nodiscard]] bool isMarkedOpen(const File& file) const override;
  [[nodiscard]] std::string newShadow() const override;

 private:
  Host& host_;
  std::vector<CckdFile> chain_;
  Geometry geometry_;
  Compression method_;
  bool dropEmptyTop_;
  std::vector<std::string> successors_;
};

}  // namespace os360
