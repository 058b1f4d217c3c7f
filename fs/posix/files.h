#pragma once

#include "fs/posix/file_locks.h"

namespace os360 {

struct OpenFlags {
  bool read = true;
  bool write = false;
  bool append = false;
  bool truncate = false;
  bool exclusive = false;
  bool synchronous = false;
  Maker maker = Maker::Anyone;
};

/// An open file. It belongs to Files, and lasts until it is released.
struct OpenFile {
  InodeId inode{};
  UserId user{};
  Node node;
  bool writes = false;
  bool cached = false;        ///< The kernel's page cache may serve it.
  bool keepPages = false;     ///< What that cache holds is still right.
  bool firstToCache = false;  ///< That cache has never held anything of the inode.
  std::shared_ptr<Stage> stage;
  std::shared_ptr<Writer> writer;

  /// What a reader of a stored file opened, or the answer to its last question. Null for one who uses the stage.
  [[nodiscard]] std::shared_ptr<const Version> version() const {
    const Lock lock(mutex_);
    return version_;
  }
  void setVersion(std::shared_ptr<const Version> version) {
    const Lock lock(mutex_);
    version_ = std::move(version);
  }

  /// What dsutil put sends through the console.
  void addUpload(ByteView bytes) {
    const Lock lock(mutex_);
    if (!upload_) upload_ = std::make_shared<Spool>();
    requireWithinSaveLimit(upload_->size() + bytes.size());
    upload_->append(bytes);
  }
  std::shared_ptr<const Spool> takeUpload() {
    const Lock lock(mutex_);
    return std::move(upload_);
  }

 private:
  mutable Mutex mutex_;
  std::shared_ptr<const Version> version_ OS360_GUARDED_BY(mutex_);
  std::shared_ptr<Spool> upload_ OS360_GUARDED_BY(mutex_);
};

/// The calls that open, read, write and close files. Thread-safe.
class Files {
 public:
  Files(Resolver& resolver, FileLocks& locks)
      : locks_(locks), resolver_(resolver), store_(resolver.store), inodes_(resolver.inodes) {}

  OpenFile* open(const Caller& caller, InodeId id, OpenFlags flags);
  /// The status counts as a lookup.
  std::pair<FileStatus, OpenFile*> create(const Caller& caller, const Name& name, OpenFlags flags);

  /// mknod(). tar sets the attributes of such a file before it writes it, so the file is not stored until it has been
  /// written, or until settleEmpty().
  FileStatus makeEmpty(const Caller& caller, const Name& name);
  /// Comes before anyone could miss that file. Returns whether there was one.
  bool settleEmpty();
  std::size_t read(OpenFile& file, std::uint64_t offset, MutableBytes into);
  /// Without an offset it appends.
  void write(OpenFile& file, std::optional<std::uint64_t> offset, ByteView bytes);
  /// Copies a whole file into an empty one as the system would. Returns false, doing nothing, in any other case.
  bool copy(OpenFile& from, OpenFile& to);
  /// `file` may be null.
  void truncate(const Caller& caller, InodeId id, OpenFile* file, std::uint64_t size);

  /// close(): saves what has been written.
  void flush(OpenFile& file);
  /// Saves, and makes the save survive a power cut.
  void sync(OpenFile& file);
  /// The last close: it saves a bare creation or truncation too. The file is gone even if this throws.
  void release(OpenFile* file);
  /// The same without saving.
  void drop(OpenFile* file);
  /// Ends the mount. With `allWereClosed`, releases that the kernel never sent are carried out.
  void closeAll(bool allWereClosed);

 private:
  OpenFile* openToRead(const Caller& caller, const Inode& inode, bool lastTry);
  OpenFile* openToWrite(const Caller& caller, const Inode& inode, OpenFlags flags, bool lastTry);
  /// The stage of what has been found, if the user may use it.
  std::shared_ptr<Stage> stageOf(Access& access, const Resolver::Found& found, Intent intent);
  OpenFile* useStage(InodeId id, const Node& node, std::shared_ptr<Stage> stage, std::shared_ptr<Writer> writer,
                     OpenFlags flags);
  OpenFile* add(InodeId id, UserId user, const Node& node);
  bool hasEmpty(const Stage& stage);
  /// The file from makeEmpty(), if it has that stage, or with null any. Only one caller gets it.
  OpenFile* takeEmpty(const Stage* stage);
  /// Runs `edit`, and tells the kernel of the other inodes that show the stage.
  void editStage(OpenFile& file, const std::function<void()>& edit);

  FileLocks& locks_;
  Resolver& resolver_;
  Store& store_;
  InodeTable& inodes_;
  Mutex mutex_;
  OpenFile* empty_ OS360_GUARDED_BY(mutex_) = nullptr;
  std::unordered_map<OpenFile*, std::unique_ptr<OpenFile>> open_ OS360_GUARDED_BY(mutex_);
};

}  // namespace os360
