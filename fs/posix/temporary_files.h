#pragma once

#include <set>

#include "fs/posix/inode_table.h"

namespace os360 {

/// The files that editors make under names that no volume could hold. They live in the daemon. Thread-safe.
class TemporaryFiles {
 public:
  /// A stored file that was renamed to a temporary name. It stays on its volume, hidden, until it is replaced.
  struct Original {
    Name name;
    Node node;
    std::shared_ptr<Stage> watch;  ///< Follows the object, and tells when it changes.
    std::uint64_t generation = 0;
    /// The temporary file holds less than the data set is, so that must not go, nor the file become another.
    bool isMoreThanRecords = false;
  };
  struct File {
    std::shared_ptr<Stage> stage;
    UserId creator{};
    std::optional<Original> original;
  };

  TemporaryFiles(Store& store, InodeTable& inodes) : store_(store), inodes_(inodes) {}

  [[nodiscard]] std::optional<File> find(const Name& name) const;
  /// Throws Fault::NoSpace unless there is room for one more.
  void requireRoom() const;
  /// Replaces any of that name.
  void put(const Name& name, File file);
  void erase(const Name& name);
  [[nodiscard]] std::vector<std::string> namesIn(InodeId directory) const;
  [[nodiscard]] std::vector<Name> all() const;

  /// The stored file that `file` stands for, as it is now; nothing once that has been saved, renamed or removed.
  [[nodiscard]] std::optional<Node> hiddenBy(const File& file) const;
  [[nodiscard]] std::set<std::string> hiddenIn(InodeId directory) const;

  /// Throws Fault::Denied if the file may hold, or come to replace, what this user may not read or write.
  void requireAccess(Access& access, const File& file, Intent intent) const;

 private:
  Store& store_;
  InodeTable& inodes_;
  mutable Mutex mutex_;
  std::map<Name, File> files_ OS360_GUARDED_BY(mutex_);
};

}  // namespace os360
