#pragma once

#include "fs/console/parcels.h"
#include "volumes/host/descriptor.h"

namespace os360 {

/// Files of the host, as dsutil put brings them.
struct LocalParcels {
  std::vector<Parcel> parcels;
  std::uint64_t bytes = 0;
};
/// The operands with all that they hold, in order of name. "-" is standard input. A file that changes while it is being
/// stored fails the put.
LocalParcels gatherParcels(const std::vector<std::string>& operands);

/// All of standard input. It is read at the first call.
std::shared_ptr<Content> standardInput();

/// The files that this process has opened so far, which are images, their shadow files and their journals.
class OwnFiles {
 public:
  OwnFiles();
  [[nodiscard]] bool has(const std::string& path) const;

 private:
  std::set<std::pair<dev_t, ino_t>> files_;
};

/// Throws if not all could be written.
void writeAll(int descriptor, ByteView bytes, const std::string& name);

/// A file of the host that dsutil get writes. One that did not exist is removed again unless it is finished.
class LocalCopy {
 public:
  explicit LocalCopy(std::string path) : path_(std::move(path)) {}
  LocalCopy(const LocalCopy&) = delete;
  LocalCopy& operator=(const LocalCopy&) = delete;
  ~LocalCopy();

  /// Creates it. Returns false if it exists.
  bool create();
  /// Empties it, unless create() has just made it.
  void begin();
  void write(ByteView bytes) { writeAll(file_.number(), bytes, path_); }
  void finish();

 private:
  std::string path_;
  Descriptor file_;
  bool undone_ = false;  ///< It is to be removed.
};

}  // namespace os360
