#pragma once

#include <chrono>
#include <unordered_map>

#include "fs/vfs/stage.h"

namespace os360 {

enum class InodeId : std::uint64_t { Root = 1 };

/// One path that the kernel knows. The same thing under another tree or view is another inode.
struct Inode {
  enum class Life {
    Stored,
    Unsaved,    ///< Created, and not yet on a volume.
    Temporary,  ///< Lives in the daemon.
    Detached    ///< No path leads to it; it serves those who have it open.
  };

  InodeId id{};
  std::uint64_t serial = 0;  ///< st_ino, which an inode passes on to the one that replaces it.
  NodeKind kind = NodeKind::File;

  // These change only under the file system's exclusive lock.
  std::shared_ptr<Inode> parent;
  std::string name;
  std::shared_ptr<Stage> stage;
  std::size_t writers = 0;
  std::size_t cachedWriters = 0;
  std::chrono::steady_clock::time_point writerExpectedUntil;
  // A temporary file that a stored one was renamed to stands in for that, which stays on the volume, hidden.
  std::shared_ptr<Inode> hiddenIn;
  std::string hiddenName;
  bool unchangedStandIn = false;
  std::set<std::string> hiddenNames;  ///< Of a directory: files moved to temporary names, and still on the volume.

  std::atomic<Life> life = Life::Stored;
  std::atomic<std::size_t> readers = 0;
  std::atomic<std::size_t> cachedReaders = 0;
  std::atomic<std::size_t> closing = 0;  ///< Writers that have flushed, and may be about to go.
  std::atomic<std::time_t> modifiedAtOpen = 0;
  std::atomic<bool> everCached = false;
  std::atomic<bool> pagesValid = false;  ///< The kernel's page cache is of `content`.

  std::mutex mutex;            ///< For the next two.
  std::shared_ptr<Node> node;  ///< Null if it must be looked up again.
  std::shared_ptr<Content> content;

  [[nodiscard]] bool inMemory() const { return life == Life::Unsaved || life == Life::Temporary; }

 private:
  friend class InodeTable;
  std::uint64_t lookups_ = 0;
  std::unordered_map<std::string, Inode*> children_;
  std::optional<std::multimap<std::string, Inode*>::iterator> indexed_;
};

/// The inodes by number, by name and by what they show. Thread-safe.
class InodeTable {
 public:
  explicit InodeTable(std::shared_ptr<Node> root);

  /// Throws Fault::Stale.
  [[nodiscard]] std::shared_ptr<Inode> get(InodeId id) const;
  [[nodiscard]] std::shared_ptr<Inode> child(const Inode& parent, const std::string& name) const;
  [[nodiscard]] std::vector<std::shared_ptr<Inode>> childrenInMemory(const Inode& parent) const;
  /// Those whose subject starts with `prefix`.
  [[nodiscard]] std::vector<std::shared_ptr<Inode>> showing(const std::string& prefix) const;
  [[nodiscard]] std::vector<std::shared_ptr<Inode>> all() const;

  /// The inode of that name and kind, made if need be, with one more lookup counted.
  std::shared_ptr<Inode> acquire(const std::shared_ptr<Inode>& parent, const std::string& name, NodeKind kind);
  void forget(InodeId id, std::uint64_t lookups);
  void setSubject(Inode& inode, const std::string& subject);
  void detach(Inode& inode);
  /// Detaches it, and puts at its name a new inode that the kernel has yet to look up.
  std::shared_ptr<Inode> replace(Inode& inode);
  /// Detaches whatever had the new name.
  void move(Inode& inode, const std::shared_ptr<Inode>& parent, const std::string& name);

 private:
  std::shared_ptr<Inode> add(const std::shared_ptr<Inode>& parent, const std::string& name, NodeKind kind);
  void unlink(Inode& inode);
  void dropIfUnused(Inode& inode);

  mutable std::mutex mutex_;
  std::unordered_map<InodeId, std::shared_ptr<Inode>> inodes_;
  std::multimap<std::string, Inode*> bySubject_;
  std::uint64_t next_ = 2;
};

}  // namespace os360
