#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>

#include "fs/console/console.h"
#include "fs/fuse/operations.h"
#include "fs/fuse/request.h"

namespace os360 {

namespace {

constexpr std::uint64_t kLargestPushed = 128 * kKibibyte;

// NOLINTNEXTLINE(performance-no-int-to-ptr): FUSE keeps it as a number.
OpenFile& fileOf(const fuse_file_info* info) { return *reinterpret_cast<OpenFile*>(info->fh); }

// A shell ignores errors at close(), so it must not be taken for a copy, whose errors may come only then.
Maker makerOf(int flags, mode_t mode) {
  if ((flags & O_EXCL) == 0 || (mode & (S_IRWXG | S_IRWXO)) != 0) return Maker::Anyone;
  if ((flags & O_ACCMODE) != O_RDWR) return Maker::Copy;
  return (mode & S_IRWXU) == (S_IRUSR | S_IWUSR) ? Maker::Mkstemp : Maker::Anyone;
}

OpenFlags flagsOf(const fuse_file_info* info, mode_t mode = ACCESSPERMS) {
  const int access = info->flags & O_ACCMODE;
  return {access != O_WRONLY,           access != O_RDONLY,          (info->flags & O_APPEND) != 0,
          (info->flags & O_TRUNC) != 0, (info->flags & O_EXCL) != 0, (info->flags & O_DSYNC) != 0,
          makerOf(info->flags, mode)};
}

fuse_file_info describe(OpenFile* file, fuse_file_info info) {
  info.fh = reinterpret_cast<std::uint64_t>(file);
  info.direct_io = file->cached ? 0U : 1U;
  info.keep_cache = file->keepPages ? 1U : 0U;
#if FUSE_VERSION >= FUSE_MAKE_VERSION(3, 11)
  info.noflush = file->writes ? 0U : 1U;
#endif
  return info;
}

MutableBytes readBuffer(std::size_t size) {
  thread_local Bytes buffer;
  if (buffer.size() < size) buffer.resize(size);
  return MutableBytes(buffer).first(size);
}

/// Hands a small file to the kernel as it is opened, which spares the request to read it.
void pushContent(Request& request, OpenFile& file) noexcept {
  const std::uint64_t size = file.firstToCache ? file.version()->content->size() : 0;
  if (size == 0 || size > kLargestPushed) return;
  try {
    const MutableBytes bytes = readBuffer(size);
    fuse_bufvec data{1, 0, 0, {{request.fs().files.read(file, 0, bytes), {}, bytes.data(), -1, 0}}};
    fuse_lowlevel_notify_store(request.mount().session, static_cast<fuse_ino_t>(request.inode()), 0, &data, {});
  } catch (const std::exception&) {
    // The read that follows meets the same error, and reports it.
  }
}

// A caller who has been interrupted will never close what it did not get.
void open(fuse_req_t raw, fuse_ino_t inode, fuse_file_info* info) {
  Request(raw, "open", inode).run([&](Request& request) {
    OpenFile* file = request.fs().files.open(request.caller(), request.inode(), flagsOf(info));
    pushContent(request, *file);
    request.reply([raw, file, opened = describe(file, *info), &files = request.fs().files] {
      if (fuse_reply_open(raw, &opened) != 0) files.drop(file);
    });
  });
}

void create(fuse_req_t raw, fuse_ino_t parent, const char* name, mode_t mode, fuse_file_info* info) {
  Request(raw, "create", parent, name).run([&](Request& request) {
    const auto [status, file] = request.fs().files.create(request.caller(), request.name(), flagsOf(info, mode));
    request.reply(
        [raw, file = file, opened = describe(file, *info), entry = request.entryOf(status), &fs = request.fs()] {
          if (fuse_reply_create(raw, &entry, &opened) == 0) return;
          fs.files.drop(file);
          fs.resolver.inodes.forget(InodeId{entry.ino}, 1);
        });
  });
}

void read(fuse_req_t raw, fuse_ino_t inode, std::size_t size, off_t offset, fuse_file_info* info) {
  Request(raw, "read", inode).run([&](Request& request) {
    const MutableBytes buffer = readBuffer(size);
    fuse_reply_buf(raw, asText(buffer).data(),
                   request.fs().files.read(fileOf(info), narrow<std::uint64_t>(offset), buffer));
  });
}

// Under O_SYNC the kernel follows a write with an fsync only if it went through the page cache.
void write(fuse_req_t raw, fuse_ino_t inode, const char* bytes, std::size_t size, off_t offset, fuse_file_info* info) {
  Request(raw, "write", inode).run([&](Request& request) {
    OpenFile& file = fileOf(info);
    // An uncached write locks no page, so other descriptors' pages can go before it returns. If they went later, the
    // kernel would discard the size that their next read had just asked for.
    file.cached ? request.lockingPagesAtMost() : request.lockingNothing();
    const bool appends = (info->flags & O_APPEND) != 0 && info->writepage == 0U;
    request.fs().files.write(file, appends ? std::nullopt : std::optional(narrow<std::uint64_t>(offset)),
                             asBytes({bytes, size}));
    if ((info->flags & O_DSYNC) != 0 && !file.cached) request.fs().files.sync(file);
    request.reply([raw, size] { fuse_reply_write(raw, size); });
  });
}

// EOPNOTSUPP makes the kernel copy the bytes itself, this once.
void copyRange(fuse_req_t raw, fuse_ino_t /*from*/, off_t fromOffset, fuse_file_info* fromInfo, fuse_ino_t to,
               off_t toOffset, fuse_file_info* toInfo, std::size_t length, int /*flags*/) {
  Request(raw, "write", to).run([&](Request& request) {
    const auto version = fileOf(fromInfo).version();
    const std::uint64_t size = version ? version->content->size() : 0;
    if (fromOffset != 0 || toOffset != 0 || size == 0 || length < size ||
        !request.fs().files.copy(fileOf(fromInfo), fileOf(toInfo)))
      return request.replyDone(EOPNOTSUPP);
    request.reply([raw, size] { fuse_reply_write(raw, size); });
  });
}

void flush(fuse_req_t raw, fuse_ino_t inode, fuse_file_info* info) {
  Request(raw, "save", inode).lockingNothing().run([&](Request& request) {
    try {
      request.fs().files.flush(fileOf(info));
    } catch (const Error& error) {
      if (!fileOf(info).writer->refusedAsEmpty) throw;
      return request.replyDone(errnoOf(error.fault()));
    }
    request.replyDone();
  });
}

void release(fuse_req_t raw, fuse_ino_t inode, fuse_file_info* info) {
  Request(raw, "save", inode).lockingNothing().run([&](Request& request) {
    // The kernel may forget the inode as soon as it has asked, and a message still needs its path.
    auto& inodes = request.fs().resolver.inodes;
    inodes.retain(request.inode());
    try {
      request.fs().files.release(&fileOf(info));
    } catch (...) {
      request.report();
    }
    inodes.forget(request.inode(), 1);
    request.replyDone();
  });
}

void fsync(fuse_req_t raw, fuse_ino_t inode, int /*dataOnly*/, fuse_file_info* info) {
  Request(raw, "save", inode).run([&](Request& request) {
    request.fs().files.sync(fileOf(info));
    request.replyDone();
  });
}

// The last close of a lock's holder arrives a moment after close() has returned, so even LOCK_NB waits briefly.
void lockFile(fuse_req_t raw, fuse_ino_t inode, fuse_file_info* info, int operation) {
  Request(raw, "lock", inode).run([&](Request& request) {
    FileLocks& locks = request.fs().locks;
    if ((operation & LOCK_UN) != 0) {
      locks.release(fileOf(info));
      return request.replyDone();
    }
    const auto kind = (operation & LOCK_EX) != 0 ? FileLocks::Kind::Exclusive : FileLocks::Kind::Shared;
    while (!locks.take(fileOf(info), kind, std::chrono::milliseconds(50))) {
      if ((operation & LOCK_NB) != 0) return request.replyDone(EWOULDBLOCK);
      if (fuse_req_interrupted(raw) != 0 || fuse_session_exited(request.mount().session) != 0)
        return request.replyDone(EINTR);
    }
    request.replyDone();
  });
}

void ioctl(fuse_req_t raw, fuse_ino_t inode, unsigned command, void* /*argument*/, fuse_file_info* info,
           unsigned /*flags*/, const void* input, std::size_t size, std::size_t /*room*/) {
  Request(raw, "answer", inode).lockingNothing().run([&](Request& request) {
    Resolver& resolver = request.fs().resolver;
    const bool asks = command == kConsoleIoctl && size == sizeof(ConsoleRequest);
    const bool uploads = command == kUploadIoctl && size == sizeof(ConsoleUpload);
    if ((!asks && !uploads) || resolver.inodes.pathOf(request.inode()) != kConsolePath)
      return request.replyDone(ENOTTY);
    const UserId user = request.caller().user;
    const bool mayWrite = !request.mount().onlyOwnerWrites || user == UserId{getuid()} || user == UserId{0};
    OpenFile& file = fileOf(info);
    if (uploads) {
      const auto& upload = *static_cast<const ConsoleUpload*>(input);
      if (!mayWrite || request.mount().readOnly) return request.replyDone(mayWrite ? EROFS : EACCES);
      file.addUpload(slice(upload.bytes, 0, upload.length));
    } else {
      request.fs().files.settleEmpty();
      const std::string answer =
          answerConsole(resolver.tree, user, mayWrite, *static_cast<const ConsoleRequest*>(input), file.takeUpload());
      file.setVersion(std::make_shared<const Version>(Version{textContent(answer)}));
    }
    request.reply([raw] { fuse_reply_ioctl(raw, 0, nullptr, 0); });
  });
}

}  // namespace

void addFileOperations(fuse_lowlevel_ops& operations) {
  operations.open = open;
  operations.create = create;
  operations.read = read;
  operations.write = write;
  operations.copy_file_range = copyRange;
  operations.flush = flush;
  operations.release = release;
  operations.fsync = fsync;
  operations.flock = lockFile;
  operations.ioctl = ioctl;
}

}  // namespace os360
