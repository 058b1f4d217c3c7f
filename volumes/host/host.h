#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "volumes/base/bytes.h"

namespace os360 {

/// What changes when anybody writes a file.
struct FileStamp {
  std::uint64_t size = 0;
  std::int64_t modifiedNanoseconds = 0;
  bool operator==(const FileStamp&) const = default;
};

/// An open host file. Reads and writes are positional and thread-safe; failures throw Error.
class File {
 public:
  virtual ~File() = default;

  /// Returns less than into.size() only at the end of the file.
  virtual std::size_t read(std::uint64_t offset, MutableBytes into) const = 0;
  virtual void write(std::uint64_t offset, ByteView bytes) = 0;
  virtual void resize(std::uint64_t size) = 0;
  /// Makes everything written so far survive a power cut.
  virtual void sync() = 0;

  [[nodiscard]] virtual FileStamp stamp() const = 0;
  /// Bytes that the file system holding it can still give.
  [[nodiscard]] virtual std::uint64_t freeSpace() const = 0;
  [[nodiscard]] virtual const std::string& path() const = 0;
  /// For leases and locks only; -1 where there is none.
  [[nodiscard]] virtual int descriptor() const { return -1; }
  /// Whether path() still leads to this file, which has then not been removed, renamed or replaced.
  [[nodiscard]] virtual bool isAtItsPath() const { return true; }
  /// How many hard links it has.
  [[nodiscard]] virtual std::size_t names() const { return 1; }
  /// Has `check` called before each write() and resize(), which it stops by throwing; empty for none. No write may
  /// be running.
  virtual void checkBeforeWrites(const std::function<void()>& /*check*/) {}

  [[nodiscard]] std::uint64_t size() const { return stamp().size; }
  /// Throws Fault::Corrupt if the file ends sooner.
  void readExactly(std::uint64_t offset, MutableBytes into) const;
  [[nodiscard]] Bytes readExactly(std::uint64_t offset, std::size_t length) const;
};

enum class FileAccess {
  Read,
  ReadWrite,
  Create,        ///< Fails if the file exists.
  CreatePrivate  ///< The same, readable by its owner alone.
};

/// The host's file system. All I/O on images and journals passes here, so that tests can fail, tear or drop it.
class Host {
 public:
  virtual ~Host() = default;

  virtual std::unique_ptr<File> open(const std::string& path, FileAccess access) = 0;
  virtual bool exists(const std::string& path) = 0;
  virtual void remove(const std::string& path) = 0;
  virtual void rename(const std::string& from, const std::string& to) = 0;
  /// Makes creations, removals and renames in the folder of `path` survive a power cut.
  virtual void syncFolderOf(const std::string& path) = 0;
  /// The absolute path of an existing file, links resolved.
  virtual std::string resolve(const std::string& path) = 0;
  virtual bool canCreateBeside(const std::string& path) = 0;
  /// The names in a folder, sorted; none if it cannot be read.
  virtual std::vector<std::string> list(const std::string& /*folder*/) { return {}; }
};

Host& realHost();

/// A nameless file in $TMPDIR or /var/tmp that vanishes when closed.
std::unique_ptr<File> temporaryFile();

/// The part of `path` before its last slash, or ".".
std::string folderOf(const std::string& path);
std::string fileNameOf(const std::string& path);

}  // namespace os360
