#pragma once

#include <unordered_map>

#include "fs/posix/inode.h"

namespace os360 {

/// The inodes by number, by name and by object, and what the kernel must hear when they change. Thread-safe.
class InodeTable {
 public:
  /// What a lookup has found.
  struct Arrival {
    Name name;
    Node node;
    FileStatus status;
    std::shared_ptr<Stage> stage;  ///< If it is to join the inode that this stage is open on.
    bool solitary = false;
    std::uint64_t namesChanged = 0;  ///< From before the search began.
  };

  explicit InodeTable(Node root);
  /// Null while there is no kernel. Returns once no call to the earlier one is running.
  void setKernel(KernelCaches* kernel);

  /// A copy; throws Fault::Stale.
  [[nodiscard]] Inode get(InodeId id) const;
  /// From the top of the mount, for messages.
  [[nodiscard]] std::string pathOf(InodeId id) const;
  /// Rises when a name may have come to mean something else, although its object's volume was not held.
  [[nodiscard]] std::uint64_t namesChanged() const { return namesChanged_; }

  /// Finds or makes the inode, counts a lookup, and completes the status.
  FileStatus enter(const Arrival& arrival);
  void retain(InodeId id);
  void forget(InodeId id, std::uint64_t lookups);
  /// Gives a directory the node that its name has been found to lead to.
  void rebind(InodeId id, const Node& node, std::uint64_t namesChanged);
  /// For a name that has been removed or renamed. `typed` is how the kernel spells it.
  void unlink(const Name& name, const std::string& typed);
  void rename(const Name& from, const Name& to, const std::string& typedFrom, const std::string& typedTo);

  /// Retires all that shows, or is made from, one of these objects. The arguments are those of Store::Listener.
  void retire(const std::vector<ObjectId>& affected, const std::vector<ObjectId>& reborn);
  /// Makes the kernel ask again about an object that may be about to change.
  void distrust(const ObjectId& id);

  /// Returns the inode as it was before; nothing if it shows another version, unless it is the caller's last try.
  std::optional<Inode> addReader(InodeId id, std::shared_ptr<const Version> version, const Entry::Status& status,
                                 bool lastTry);
  void removeReader(InodeId id);
  /// Keeps readers away from now on. Returns false if the writer needs another inode.
  bool claimForWriting(InodeId id, const Stage& stage, bool lastTry);
  [[nodiscard]] bool isOpenOn(const Name& name, const Stage& stage) const;
  /// With `mapped`, the kernel caches the stage's bytes, and is told when others change them.
  void addStageUser(InodeId id, std::shared_ptr<Stage> stage, std::shared_ptr<Writer> writer, bool mapped);
  void removeStageUser(InodeId id);
  void stageChanged(const Stage& stage, std::optional<InodeId> except);
  /// The kernel is going to keep the status of this user of a stage, so it is told of the stage's first change.
  void noteCreated(InodeId id);

 private:
  using Index = std::multimap<ObjectId, InodeId>;
  struct Record : Inode {
    std::uint64_t lookups = 0;
    std::size_t descendants = 0;  ///< Children, linked or not.
    bool linked = false;
    std::vector<Index::iterator> indexed;
  };

  Record& at(InodeId id) OS360_REQUIRES(mutex_);
  std::vector<InodeId> named(const Name& name) const OS360_REQUIRES(mutex_);
  void link(Record& record, const Name& name) OS360_REQUIRES(mutex_);
  void unlink(Record& record) OS360_REQUIRES(mutex_);
  void makeCurrent(Record& record) OS360_REQUIRES(mutex_);
  void unindex(Record& record) OS360_REQUIRES(mutex_);
  void retire(Record& record) OS360_REQUIRES(mutex_);
  void makeKernelAsk(Record& record, bool evenByName) OS360_REQUIRES(mutex_);
  void dropIfUnused(InodeId id) OS360_REQUIRES(mutex_);

  mutable Mutex mutex_;
  KernelCaches* kernel_ OS360_GUARDED_BY(mutex_) = nullptr;
  std::unordered_map<InodeId, Record> records_ OS360_GUARDED_BY(mutex_);
  std::multimap<Name, InodeId> byName_ OS360_GUARDED_BY(mutex_);
  Index byObject_ OS360_GUARDED_BY(mutex_);
  /// The inodes that cache a stage's bytes, each with the stage's generation that it has.
  std::map<InodeId, std::uint64_t> mapped_ OS360_GUARDED_BY(mutex_);
  std::set<InodeId> justCreated_ OS360_GUARDED_BY(mutex_);
  std::uint64_t made_ OS360_GUARDED_BY(mutex_) = 1;
  std::atomic<std::uint64_t> namesChanged_ = 0;
};

}  // namespace os360
