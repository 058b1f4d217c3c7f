#pragma once

#include <shared_mutex>

#include "fs/vfs/inode_table.h"

namespace os360 {

/// What stat shows.
struct FileStatus {
  InodeId id{};
  std::uint64_t serial = 0;
  NodeKind kind = NodeKind::File;
  std::uint64_t size = 0;
  std::time_t modified = 0;
  bool writable = false;
  bool statusLasts = true;  ///< It stays right until Filesystem says otherwise.
  bool nameLasts = true;    ///< So does the name that it was looked up by.
};

struct OpenFlags {
  bool read = true;
  bool write = false;
  bool append = false;
  bool truncate = false;
};

/// An open file or directory. It belongs to the Filesystem, and lasts until it is released.
struct Handle {
  std::shared_ptr<Inode> inode;
  UserId user{};
  OpenFlags flags;
  bool cached = false;               ///< The kernel's page cache may serve it.
  bool keepPages = false;            ///< What that cache holds is still right.
  bool firstToCache = false;         ///< That cache has never held anything of the inode.
  std::shared_ptr<Content> content;  ///< The version that a reader opened.
  std::shared_ptr<Stage> stage;
  std::atomic<bool> closing = false;

  // A directory is listed a page at a time.
  std::vector<DirectoryNode::Listed> page;
  std::uint64_t pageStart = 0;
  std::string lastListed;
  std::set<std::string> unlisted;
};

struct SpaceUsage {
  std::uint64_t unit = 0;  ///< A track's bytes, where all the volumes have one size of track.
  std::uint64_t total = 0;
  std::uint64_t free = 0;
  std::uint64_t labels = 0;
  std::uint64_t freeLabels = 0;
};

/// The mount, without FUSE: POSIX calls on inodes. Every change is one transaction. Errors are thrown; Fault::Stale
/// asks the caller to look the path up again. Thread-safe.
class Filesystem {
 public:
  struct Name {
    InodeId parent;
    std::string name;
  };

  /// `system` must outlive it.
  Filesystem(System& system, SiteOptions options);
  Filesystem(const Filesystem&) = delete;
  Filesystem& operator=(const Filesystem&) = delete;
  /// Closes what is still open, saving it.
  ~Filesystem();

  [[nodiscard]] Site& site() { return site_; }
  /// Names the function that hears of inodes whose status has changed. It must not block or call back.
  void onStatusChange(std::function<void(InodeId)> listener);
  /// The names that now lead to another inode than the caller was told.
  std::vector<Name> takeChangedNames();
  /// From the top of the mount, for messages.
  std::string pathOf(InodeId id);

  /// Each status returned by these five counts as a lookup, to be forgotten later.
  std::optional<FileStatus> lookup(InodeId parent, const std::string& name, UserId user);
  std::pair<FileStatus, Handle*> create(InodeId parent, const std::string& name, OpenFlags flags, UserId user);
  FileStatus makeDirectory(InodeId parent, const std::string& name, UserId user);
  FileStatus link(InodeId existing, InodeId parent, const std::string& name, UserId user);
  FileStatus symlink(InodeId parent, const std::string& name, const std::string& target, UserId user);
  void forget(InodeId id, std::uint64_t lookups);

  FileStatus status(InodeId id, UserId user);
  /// `handle` may be null.
  void truncate(InodeId id, Handle* handle, std::uint64_t size, UserId user);
  void setModified(InodeId id, std::time_t when, UserId user);
  std::string readLink(InodeId id, UserId user);
  Xattrs xattrs(InodeId id, UserId user);
  void setXattr(InodeId id, const std::string& name, const std::string& value, UserId user);
  SpaceUsage space(InodeId id, UserId user);

  void remove(InodeId parent, const std::string& name, UserId user);
  void rename(const Name& from, const Name& to, bool mayReplace, UserId user);

  Handle* open(InodeId id, OpenFlags flags, UserId user);
  std::size_t read(Handle& handle, std::uint64_t offset, MutableBytes into);
  void write(Handle& handle, std::uint64_t offset, ByteView bytes);
  /// Copies a whole file into an empty one as the system would. Returns false, doing nothing, in any other case.
  bool copy(Handle& from, Handle& to);
  /// close(): saves what has been written.
  void flush(Handle& handle);
  /// Saves, if a handle is given, and makes all saves survive a power cut.
  void sync(Handle* handle);
  /// Makes sure that what has been written through the handle, and not yet saved, never is.
  static void abandon(Handle& handle);
  /// The last close: saves a bare truncation too. The handle is gone even if this throws.
  void release(Handle* handle);

  Handle* openDirectory(InodeId id, UserId user);
  /// Passes on the entries from number `index`, until `take` returns false.
  void list(Handle& handle, std::uint64_t index, const std::function<bool(const DirectoryNode::Listed&)>& take);

  /// Runs `work` on the tree, alone and as one transaction, and makes its answer what `handle` reads.
  void answer(Handle& handle, const std::function<std::string(DirectoryNode& root)>& work);

 private:
  using Shared = std::shared_lock<std::shared_mutex>;
  /// Holds the exclusive lock, and reports changed inodes as it lets go.
  class Exclusive {
   public:
    explicit Exclusive(Filesystem& filesystem);
    Exclusive(const Exclusive&) = delete;
    Exclusive& operator=(const Exclusive&) = delete;
    ~Exclusive();

   private:
    Filesystem& filesystem_;
  };

  Shared shared();
  void transact(const std::function<void()>& change);
  void beforeChange(const std::string& subject);
  void invalidate(Inode& inode);
  void detachFromKernel(Inode& inode);
  void nameChanged(InodeId parent, const std::string& name);

  std::shared_ptr<Node> nodeOf(Inode& inode, UserId user);
  std::shared_ptr<DirectoryNode> directoryOf(Inode& inode, UserId user);
  std::shared_ptr<Content> contentOf(Inode& inode, UserId user);
  FileStatus statusOf(Inode& inode, UserId user);
  std::optional<FileStatus> lookupLocked(const std::shared_ptr<Inode>& parent, const std::string& name, UserId user);
  FileStatus addEntry(InodeId parent, const std::string& name, UserId user,
                      const std::function<void(DirectoryNode&)>& make);
  /// A file that exists only in the daemon, under that name or its listed form.
  std::shared_ptr<Inode> findInMemory(Inode& parent, const std::string& name, UserId user);
  /// The child on the volume, unless it is hidden.
  std::optional<DirectoryNode::Child> findStored(Inode& parent, const std::string& name, UserId user);
  bool isTemporary(Inode& parent, const std::string& name, UserId user);
  void requireRoomForTemporary(Inode& parent, UserId user);

  Handle* addHandle(std::shared_ptr<Inode> inode, OpenFlags flags, UserId user);
  Handle* openForReading(const std::shared_ptr<Inode>& inode, UserId user);
  Handle* openForWriting(const std::shared_ptr<Inode>& inode, OpenFlags flags, UserId user);
  void leaveReadersBehind(Inode& inode);
  std::shared_ptr<Stage> newStage(Inode& inode, bool empty, UserId user);
  void setClosing(Handle& handle, bool closing);
  void save(Inode& inode, Stage& stage, UserId user);
  void saveAs(Inode& inode, Stage& stage, const std::shared_ptr<Inode>& parent, const std::string& name, UserId user);
  void releaseWriter(Handle& handle);

  void renameInMemory(const std::shared_ptr<Inode>& inode, const std::shared_ptr<Inode>& parent,
                      const std::string& name, UserId user);
  void moveAside(const std::shared_ptr<Inode>& from, const DirectoryNode::Child& child,
                 const std::shared_ptr<Inode>& to, const std::string& name, UserId user);
  void discard(Inode& inode);
  void setLife(Inode& inode, Inode::Life life);

  Site site_;
  InodeTable inodes_;
  std::shared_mutex tree_;
  std::mutex turnstile_;  ///< Keeps a stream of readers from starving a save.
  std::function<void(InodeId)> statusListener_;
  std::vector<InodeId> changedInodes_;
  Stage* saving_ = nullptr;
  std::size_t temporaries_ = 0;
  std::size_t unsaved_ = 0;
  std::atomic<std::size_t> closing_ = 0;

  std::mutex handlesMutex_;  ///< For the next two.
  std::unordered_map<Handle*, std::unique_ptr<Handle>> handles_;
  std::vector<Name> changedNames_;
};

/// The kernel releases a file some time after close() has returned. This waits briefly for `closing` to reach 0.
void awaitReleases(const std::atomic<std::size_t>& closing);

}  // namespace os360
