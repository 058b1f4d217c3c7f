#include "fs/fuse/operations.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>

#include "fs/console/console.h"
#include "fs/fuse/request.h"

namespace os360 {

namespace {

constexpr std::string_view kUserPrefix = "user.";
constexpr ino_t kUnknownInode = 0xFFFFFFFF;
constexpr std::uint64_t kLargestPushed = 128 * kKibibyte;
constexpr unsigned kLargestTransfer = 1U << 20U;

// NOLINTBEGIN(performance-no-int-to-ptr): FUSE keeps these as numbers.
OpenFile& fileOf(const fuse_file_info* info) { return *reinterpret_cast<OpenFile*>(info->fh); }
Listing* listingOf(const fuse_file_info* info) { return reinterpret_cast<Listing*>(info->fh); }
// NOLINTEND(performance-no-int-to-ptr)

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

void init(void* data, fuse_conn_info* connection) {
  // We say ourselves when cached data is stale, and plain ls must not ask for sizes.
  connection->want &=
      ~unsigned{FUSE_CAP_AUTO_INVAL_DATA | FUSE_CAP_READDIRPLUS | FUSE_CAP_READDIRPLUS_AUTO | FUSE_CAP_SPLICE_READ};
  connection->want |= connection->capable & unsigned{FUSE_CAP_ATOMIC_O_TRUNC | FUSE_CAP_PARALLEL_DIROPS};
  // One thread could not serve the holder of a lock while another program waited for it.
  if (static_cast<Mount*>(data)->singleThread) connection->want &= ~unsigned{FUSE_CAP_FLOCK_LOCKS};
  connection->max_write = kLargestTransfer;
  connection->time_gran = 1'000'000'000;
  static_cast<Mount*>(data)->ready();
}

void lookup(fuse_req_t raw, fuse_ino_t parent, const char* name) {
  Request(raw, "look up", parent, name).run([](Request& request) {
    auto status = request.fs().metadata.lookup(request.caller(), request.name());
    if (!status && request.fs().files.settleEmpty())
      status = request.fs().metadata.lookup(request.caller(), request.name());
    status ? request.replyEntry(*status) : request.replyDone(ENOENT);
  });
}

void forget(fuse_req_t raw, fuse_ino_t inode, std::uint64_t lookups) {
  static_cast<Mount*>(fuse_req_userdata(raw))->filesystem->resolver.inodes.forget(InodeId{inode}, lookups);
  fuse_reply_none(raw);
}

void getattr(fuse_req_t raw, fuse_ino_t inode, fuse_file_info* /*info*/) {
  Request(raw, "examine", inode).run([](Request& request) {
    request.replyStatus(request.fs().metadata.status(request.caller(), request.inode()));
  });
}

// Labels have no owner or mode. Changes to those are accepted and ignored, so that cp -p and rsync -a succeed.
void setattr(fuse_req_t raw, fuse_ino_t inode, struct stat* attributes, int changes, fuse_file_info* info) {
  Request(raw, "change", inode).run([&](Request& request) {
    Filesystem& fs = request.fs();
    if ((changes & FUSE_SET_ATTR_SIZE) != 0) {
      fs.files.truncate(request.caller(), request.inode(), info != nullptr ? &fileOf(info) : nullptr,
                        narrow<std::uint64_t>(attributes->st_size));
    } else if ((changes & FUSE_SET_ATTR_MTIME) != 0) {
      fs.metadata.setModified(request.caller(), request.inode(),
                              (changes & FUSE_SET_ATTR_MTIME_NOW) != 0 ? std::time(nullptr) : attributes->st_mtime);
    }
    request.replyStatus(fs.metadata.status(request.caller(), request.inode(), true));
  });
}

void access(fuse_req_t raw, fuse_ino_t inode, int mask) {
  Request(raw, "examine", inode).run([&](Request& request) {
    const FileStatus status = request.fs().metadata.status(request.caller(), request.inode());
    request.replyDone(
        ((mask & W_OK) != 0 && !status.writable) || ((mask & X_OK) != 0 && status.kind == NodeKind::File) ? EACCES : 0);
  });
}

void readlink(fuse_req_t raw, fuse_ino_t inode) {
  Request(raw, "follow", inode).run([&](Request& request) {
    fuse_reply_readlink(raw, request.fs().metadata.readLink(request.caller(), request.inode()).c_str());
  });
}

void mknod(fuse_req_t raw, fuse_ino_t parent, const char* name, mode_t mode, dev_t /*device*/) {
  Request(raw, "create", parent, name).run([&](Request& request) {
    if (!S_ISREG(mode)) fail(Fault::NotPermitted, "a volume holds no devices, pipes or sockets");
    request.fs().attributes.noteCopier(request.caller());
    request.replyEntry(request.fs().files.makeEmpty(request.caller(), request.name()));
  });
}

void mkdir(fuse_req_t raw, fuse_ino_t parent, const char* name, mode_t /*mode*/) {
  Request(raw, "make", parent, name).run([](Request& request) {
    request.replyEntry(request.fs().directories.makeDirectory(request.caller(), request.name()));
  });
}

void remove(fuse_req_t raw, fuse_ino_t parent, const char* name) {
  Request(raw, "remove", parent, name).run([](Request& request) {
    request.fs().directories.remove(request.caller(), request.name());
    request.replyDone();
  });
}

void symlink(fuse_req_t raw, const char* target, fuse_ino_t parent, const char* name) {
  Request(raw, "link", parent, name).run([&](Request& request) {
    request.replyEntry(request.fs().directories.symlink(request.caller(), request.name(), target));
  });
}

void link(fuse_req_t raw, fuse_ino_t existing, fuse_ino_t parent, const char* name) {
  Request(raw, "link", parent, name).run([&](Request& request) {
    request.replyEntry(request.fs().directories.link(request.caller(), InodeId{existing}, request.name()));
  });
}

void rename(fuse_req_t raw, fuse_ino_t parent, const char* name, fuse_ino_t newParent, const char* newName,
            unsigned flags) {
  Request(raw, "rename to", newParent, newName).alsoLocking(parent).run([&](Request& request) {
    if ((flags & ~unsigned{RENAME_NOREPLACE}) != 0) fail(Fault::Invalid, "two names cannot be exchanged");
    request.fs().directories.rename(request.caller(), {InodeId{parent}, name}, request.name(), flags == 0);
    request.replyDone();
  });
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

void opendir(fuse_req_t raw, fuse_ino_t inode, fuse_file_info* info) {
  Request(raw, "list", inode).run([&](Request& request) {
    request.fs().files.settleEmpty();
    info->fh = reinterpret_cast<std::uint64_t>(new Listing(request.fs().resolver, request.caller(), request.inode()));
    if (fuse_reply_open(raw, info) != 0) delete listingOf(info);
  });
}

void releasedir(fuse_req_t raw, fuse_ino_t /*inode*/, fuse_file_info* info) {
  delete listingOf(info);
  fuse_reply_err(raw, 0);
}

void fsyncdir(fuse_req_t raw, fuse_ino_t inode, int /*dataOnly*/, fuse_file_info* /*info*/) {
  Request(raw, "save", inode).run([](Request& request) {
    Resolver& resolver = request.fs().resolver;
    request.fs().files.settleEmpty();
    resolver.store.stages.awaitCloses({});
    resolver.store.sync(*resolver.inodes.get(request.inode()).node.entry);
    request.replyDone();
  });
}

void readdir(fuse_req_t raw, fuse_ino_t inode, std::size_t size, off_t offset, fuse_file_info* info) {
  Request(raw, "list", inode).run([&](Request& /*request*/) {
    std::vector<char> buffer(size);
    std::size_t used = 0;
    listingOf(info)->read(narrow<std::uint64_t>(offset), [&](const Tree::Listed& entry) {
      struct stat attributes {};
      attributes.st_ino = kUnknownInode;
      attributes.st_mode = entry.kind ? fileTypeOf(*entry.kind) : 0;
      const std::size_t length =
          fuse_add_direntry(raw, buffer.data() + used, size - used, entry.name.c_str(), &attributes, ++offset);
      if (length > size - used) return false;
      used += length;
      return true;
    });
    fuse_reply_buf(raw, buffer.data(), used);
  });
}

void statfs(fuse_req_t raw, fuse_ino_t inode) {
  Request(raw, "measure", inode).run([&](Request& request) {
    const SpaceUsage usage = request.fs().metadata.space(request.inode());
    struct statvfs status {};
    status.f_bsize = status.f_frsize = usage.unit;
    status.f_blocks = usage.total;
    status.f_bfree = status.f_bavail = usage.free;
    status.f_files = usage.labels;
    status.f_ffree = usage.freeLabels;
    status.f_namemax = 1024;
    fuse_reply_statfs(raw, &status);
  });
}

void getxattr(fuse_req_t raw, fuse_ino_t inode, const char* name, std::size_t room) {
  Request(raw, "examine", inode).run([&](Request& request) {
    const std::string_view wanted(name);
    const auto value = wanted.starts_with(kUserPrefix)
                           ? request.fs().attributes.get(request.caller(), request.inode(), name + kUserPrefix.size())
                           : std::nullopt;
    if (value) return request.replySized(*value, room);
    request.replyDone(wanted.starts_with("system.") ? EOPNOTSUPP : ENODATA);
  });
}

void listxattr(fuse_req_t raw, fuse_ino_t inode, std::size_t room) {
  Request(raw, "examine", inode).run([&](Request& request) {
    std::string names;
    for (const std::string& name : request.fs().attributes.list(request.caller(), request.inode()))
      names.append(kUserPrefix).append(name).push_back('\0');
    request.replySized(names, room);
  });
}

void setxattr(fuse_req_t raw, fuse_ino_t inode, const char* name, const char* value, std::size_t size, int /*flags*/) {
  Request(raw, "set an attribute of", inode).run([&](Request& request) {
    if (!std::string_view(name).starts_with(kUserPrefix)) return request.replyDone(EOPNOTSUPP);
    request.fs().attributes.set(request.caller(), request.inode(), name + kUserPrefix.size(), {value, size});
    request.replyDone();
  });
}

void removexattr(fuse_req_t raw, fuse_ino_t inode, const char* name) {
  Request(raw, "remove an attribute of", inode).run([&](Request& request) {
    if (!std::string_view(name).starts_with(kUserPrefix)) return request.replyDone(EOPNOTSUPP);
    request.fs().attributes.remove(request.caller(), request.inode());
    request.replyDone();
  });
}

void ioctl(fuse_req_t raw, fuse_ino_t inode, unsigned command, void* /*argument*/, fuse_file_info* info,
           unsigned /*flags*/, const void* input, std::size_t size, std::size_t /*room*/) {
  Request(raw, "answer", inode).lockingNothing().run([&](Request& request) {
    Resolver& resolver = request.fs().resolver;
    if (command != kConsoleIoctl || size != sizeof(ConsoleRequest) ||
        resolver.inodes.pathOf(request.inode()) != kConsolePath)
      return request.replyDone(ENOTTY);
    request.fs().files.settleEmpty();
    const UserId user = request.caller().user;
    const bool mayWrite = !request.mount().onlyOwnerWrites || user == UserId{getuid()} || user == UserId{0};
    const std::string answer = answerConsole(resolver.tree, user, mayWrite, *static_cast<const ConsoleRequest*>(input));
    fileOf(info).setVersion(std::make_shared<const Version>(Version{textContent(answer)}));
    request.reply([raw] { fuse_reply_ioctl(raw, 0, nullptr, 0); });
  });
}

}  // namespace

const fuse_lowlevel_ops& fuseOperations() {
  // clang-format off
  static const fuse_lowlevel_ops operations{
      .init = init, .lookup = lookup, .forget = forget, .getattr = getattr, .setattr = setattr, .readlink = readlink,
      .mknod = mknod, .mkdir = mkdir, .unlink = remove, .rmdir = remove, .symlink = symlink, .rename = rename,
      .link = link, .open = open, .read = read, .write = write, .flush = flush, .release = release, .fsync = fsync,
      .opendir = opendir, .readdir = readdir, .releasedir = releasedir, .fsyncdir = fsyncdir, .statfs = statfs,
      .setxattr = setxattr, .getxattr = getxattr, .listxattr = listxattr, .removexattr = removexattr,
      .access = access, .create = create, .ioctl = ioctl, .flock = lockFile, .copy_file_range = copyRange};
  // clang-format on
  return operations;
}

}  // namespace os360
