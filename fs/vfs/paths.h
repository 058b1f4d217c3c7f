#pragma once

#include "fs/vfs/filesystem.h"

namespace os360 {

/// Whole files of a Filesystem by their paths from its top, for programs that do not mount it. Thread-safe.
class Paths {
 public:
  explicit Paths(Filesystem& filesystem, UserId user = {}) : filesystem_(filesystem), user_(user) {}

  [[nodiscard]] std::optional<FileStatus> status(const std::string& path) const;
  [[nodiscard]] std::vector<std::string> list(const std::string& path) const;
  [[nodiscard]] std::string read(const std::string& path) const;
  [[nodiscard]] Xattrs xattrs(const std::string& path) const;

  /// Creates or replaces a file with what `next` gives, until that is empty.
  void write(const std::string& path, const std::function<ByteView()>& next,
             std::optional<std::time_t> modified = {}) const;
  void write(const std::string& path, std::string_view bytes) const;
  void makeDirectory(const std::string& path) const;
  void setXattr(const std::string& path, const std::string& name, const std::string& value) const;
  void remove(const std::string& path) const;
  void rename(const std::string& from, const std::string& to) const;

 private:
  /// A path's inodes, which it keeps known.
  class Walk;

  Filesystem& filesystem_;
  UserId user_;
};

}  // namespace os360
