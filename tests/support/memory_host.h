#pragma once

#include <limits>
#include <map>
#include <mutex>
#include <vector>

#include "volumes/host/host.h"

namespace os360::test {

/// Files by name, as a disk holds them.
struct MemoryDisk {
  struct Content {
    Bytes bytes;
    std::int64_t modified = 0;
  };

  /// One thing that a program does to them.
  struct Event {
    enum class Kind { Write, Resize, Sync, Create, Remove, Rename, SyncFolder };
    Kind kind = Kind::Write;
    std::size_t file = 0;
    std::uint64_t offset = 0;  ///< Or the new size.
    Bytes bytes;
    std::string path;
    std::string from;  ///< Of a rename.
    std::int64_t time = 0;

    [[nodiscard]] bool changesFolder() const {
      return kind == Kind::Create || kind == Kind::Remove || kind == Kind::Rename;
    }
  };

  std::map<std::string, std::size_t> names;
  std::map<std::size_t, Content> files;
  std::int64_t now = 0;

  void apply(const Event& event);
  [[nodiscard]] Content& at(const std::string& path) { return files.at(names.at(path)); }
};

/// A host whose files are in memory. It records what is done to them, and can be made to fail. Paths are absolute.
class MemoryHost final : public Host {
 public:
  /// Its clock starts an hour after the last change to `start`.
  explicit MemoryHost(MemoryDisk start = {});

  std::unique_ptr<File> open(const std::string& path, FileAccess access) override;
  bool exists(const std::string& path) override;
  void remove(const std::string& path) override;
  void rename(const std::string& from, const std::string& to) override;
  void syncFolderOf(const std::string& path) override;
  std::string resolve(const std::string& path) override;
  bool canCreateBeside(const std::string& /*path*/) override { return true; }

  [[nodiscard]] std::size_t eventCount();
  [[nodiscard]] std::uint64_t bytesUsed() const;

  // Use these only while no System is working.
  MemoryDisk disk;
  std::vector<MemoryDisk::Event> events;
  bool grantsLeases = false;  ///< Without them every commit is followed by a checkpoint.
  std::uint64_t capacity = std::numeric_limits<std::uint64_t>::max();
  std::size_t failAt = SIZE_MAX;  ///< The number of an event that fails once, as if the hardware had.

 private:
  class MemoryFile;

  void perform(MemoryDisk::Event event);

  std::recursive_mutex mutex_;
};

}  // namespace os360::test
