#include "fs/fuse/operations.h"

#include <fcntl.h>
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

// NOLINTNEXTLINE(performance-no-int-to-ptr): FUSE keeps it as a number.
Handle& handleOf(const fuse_file_info* info) { return *reinterpret_cast<Handle*>(info->fh); }

OpenFlags flagsOf(const fuse_file_info* info) {
  const int access = info->flags & O_ACCMODE;
  return {access != O_WRONLY, access != O_RDONLY, (info->flags & O_APPEND) != 0, (info->flags & O_TRUNC) != 0};
}

void describe(Handle* handle, fuse_file_info* info) {
  info->fh = reinterpret_cast<std::uint64_t>(handle);
  info->direct_io = handle->cached ? 0U : 1U;
  info->keep_cache = handle->keepPages ? 1U : 0U;
#if FUSE_VERSION >= FUSE_MAKE_VERSION(3, 11)
  info->noflush = handle->flags.write ? 0U : 1U;
#endif
}

/// The caller was interrupted, and will never close what it did not get.
void dropUnclaimed(const Request& request, Handle* handle) noexcept {
  try {
    if (handle->stage && handle->stage->state() == Stage::State::Emptied) Filesystem::abandon(*handle);
    request.fs().release(handle);
  } catch (const std::exception& error) {
    request.fs().site().errors.add(error.what());
  }
}

void init(void* data, fuse_conn_info* connection) {
  // We say ourselves when cached data is stale, and plain ls must not ask for sizes.
  connection->want &=
      ~unsigned{FUSE_CAP_AUTO_INVAL_DATA | FUSE_CAP_READDIRPLUS | FUSE_CAP_READDIRPLUS_AUTO | FUSE_CAP_SPLICE_READ};
  connection->want |= connection->capable & unsigned{FUSE_CAP_ATOMIC_O_TRUNC | FUSE_CAP_PARALLEL_DIROPS};
  connection->max_write = kLargestTransfer;
  connection->time_gran = 1'000'000'000;
  static_cast<Mount*>(data)->ready();
}

void lookup(fuse_req_t raw, fuse_ino_t parent, const char* name) {
  Request(raw, "look up", parent, name).run([&](const Request& request) {
    if (const auto status = request.fs().lookup(request.inode(), name, request.user())) {
      request.replyEntry(*status);
    } else {
      request.replyDone(ENOENT);
    }
  });
}

void forget(fuse_req_t raw, fuse_ino_t inode, std::uint64_t lookups) {
  static_cast<Mount*>(fuse_req_userdata(raw))->filesystem->forget(InodeId{inode}, lookups);
  fuse_reply_none(raw);
}

void getattr(fuse_req_t raw, fuse_ino_t inode, fuse_file_info* /*info*/) {
  Request(raw, "examine", inode).run([](const Request& request) {
    request.replyStatus(request.fs().status(request.inode(), request.user()));
  });
}

// Labels have no owner or mode. Changes to those are accepted and ignored, so that cp -p and rsync -a succeed.
void setattr(fuse_req_t raw, fuse_ino_t inode, struct stat* attributes, int changes, fuse_file_info* info) {
  Request(raw, "change", inode).run([&](const Request& request) {
    if ((changes & FUSE_SET_ATTR_SIZE) != 0) {
      request.fs().truncate(request.inode(), info != nullptr ? &handleOf(info) : nullptr,
                            narrow<std::uint64_t>(attributes->st_size), request.user());
    } else if ((changes & FUSE_SET_ATTR_MTIME) != 0) {
      request.fs().setModified(request.inode(),
                               (changes & FUSE_SET_ATTR_MTIME_NOW) != 0 ? std::time(nullptr) : attributes->st_mtime,
                               request.user());
    }
    request.replyStatus(request.fs().status(request.inode(), request.user()));
  });
}

void access(fuse_req_t raw, fuse_ino_t inode, int mask) {
  Request(raw, "examine", inode).run([&](const Request& request) {
    const FileStatus status = request.fs().status(request.inode(), request.user());
    request.replyDone(
        ((mask & W_OK) != 0 && !status.writable) || ((mask & X_OK) != 0 && status.kind == NodeKind::File) ? EACCES : 0);
  });
}

void readlink(fuse_req_t raw, fuse_ino_t inode) {
  Request(raw, "follow", inode).run([&](const Request& request) {
    fuse_reply_readlink(raw, request.fs().readLink(request.inode(), request.user()).c_str());
  });
}

void mknod(fuse_req_t raw, fuse_ino_t parent, const char* name, mode_t mode, dev_t /*device*/) {
  Request(raw, "create", parent, name).run([&](const Request& request) {
    if (!S_ISREG(mode)) fail(Fault::NotPermitted, "a volume holds no devices, pipes or sockets");
    const auto [status, handle] = request.fs().create(request.inode(), name, {}, request.user());
    request.fs().release(handle);
    request.replyEntry(status);
  });
}

void mkdir(fuse_req_t raw, fuse_ino_t parent, const char* name, mode_t /*mode*/) {
  Request(raw, "make", parent, name).run([&](const Request& request) {
    request.replyEntry(request.fs().makeDirectory(request.inode(), name, request.user()));
  });
}

void remove(fuse_req_t raw, fuse_ino_t parent, const char* name) {
  Request(raw, "remove", parent, name).run([&](const Request& request) {
    request.fs().remove(request.inode(), name, request.user());
    request.replyDone();
  });
}

void symlink(fuse_req_t raw, const char* target, fuse_ino_t parent, const char* name) {
  Request(raw, "link", parent, name).run([&](const Request& request) {
    request.replyEntry(request.fs().symlink(request.inode(), name, target, request.user()));
  });
}

void link(fuse_req_t raw, fuse_ino_t existing, fuse_ino_t parent, const char* name) {
  Request(raw, "link", parent, name).run([&](const Request& request) {
    request.replyEntry(request.fs().link(InodeId{existing}, request.inode(), name, request.user()));
  });
}

void rename(fuse_req_t raw, fuse_ino_t parent, const char* name, fuse_ino_t newParent, const char* newName,
            unsigned flags) {
  Request(raw, "rename to", newParent, newName).run([&](const Request& request) {
    if ((flags & ~unsigned{RENAME_NOREPLACE}) != 0) fail(Fault::Invalid, "two names cannot be exchanged");
    request.fs().rename({InodeId{parent}, name}, {request.inode(), newName}, flags == 0, request.user());
    request.replyDone();
  });
}

MutableBytes readBuffer(std::size_t size) {
  thread_local Bytes buffer;
  if (buffer.size() < size) buffer.resize(size);
  return MutableBytes(buffer).first(size);
}

/// Hands a small file to the kernel as it is opened, which spares the request to read it.
void pushContent(const Request& request, Handle& handle) noexcept {
  if (!handle.firstToCache || handle.content->size() == 0 || handle.content->size() > kLargestPushed) return;
  try {
    const MutableBytes bytes = readBuffer(handle.content->size());
    fuse_bufvec data{1, 0, 0, {{request.fs().read(handle, 0, bytes), {}, bytes.data(), -1, 0}}};
    handle.keepPages = fuse_lowlevel_notify_store(request.mount().session, static_cast<fuse_ino_t>(request.inode()), 0,
                                                  &data, {}) == 0;
  } catch (const std::exception&) {
    // The read that follows meets the same error, and reports it.
  }
}

void open(fuse_req_t raw, fuse_ino_t inode, fuse_file_info* info) {
  Request(raw, "open", inode).run([&](const Request& request) {
    Handle* handle = request.fs().open(request.inode(), flagsOf(info), request.user());
    pushContent(request, *handle);
    describe(handle, info);
    if (fuse_reply_open(raw, info) != 0) dropUnclaimed(request, handle);
  });
}

void create(fuse_req_t raw, fuse_ino_t parent, const char* name, mode_t /*mode*/, fuse_file_info* info) {
  Request(raw, "create", parent, name).run([&](const Request& request) {
    const auto [status, handle] = request.fs().create(request.inode(), name, flagsOf(info), request.user());
    describe(handle, info);
    const fuse_entry_param entry = request.entryOf(status);
    if (fuse_reply_create(raw, &entry, info) != 0) dropUnclaimed(request, handle);
  });
}

void read(fuse_req_t raw, fuse_ino_t inode, std::size_t size, off_t offset, fuse_file_info* info) {
  Request(raw, "read", inode).run([&](const Request& request) {
    const MutableBytes buffer = readBuffer(size);
    fuse_reply_buf(raw, asText(buffer).data(),
                   request.fs().read(handleOf(info), narrow<std::uint64_t>(offset), buffer));
  });
}

void write(fuse_req_t raw, fuse_ino_t inode, const char* bytes, std::size_t size, off_t offset, fuse_file_info* info) {
  Request(raw, "write", inode).run([&](const Request& request) {
    request.fs().write(handleOf(info), narrow<std::uint64_t>(offset), asBytes({bytes, size}));
    fuse_reply_write(raw, size);
  });
}

// EOPNOTSUPP makes the kernel copy the bytes itself, this once.
void copyRange(fuse_req_t raw, fuse_ino_t /*from*/, off_t fromOffset, fuse_file_info* fromInfo, fuse_ino_t to,
               off_t toOffset, fuse_file_info* toInfo, std::size_t length, int /*flags*/) {
  Request(raw, "write", to).run([&](const Request& request) {
    Handle& source = handleOf(fromInfo);
    const std::uint64_t size = source.content ? source.content->size() : 0;
    if (fromOffset == 0 && toOffset == 0 && size > 0 && length >= size && request.fs().copy(source, handleOf(toInfo))) {
      fuse_reply_write(raw, size);
    } else {
      request.replyDone(EOPNOTSUPP);
    }
  });
}

void flush(fuse_req_t raw, fuse_ino_t inode, fuse_file_info* info) {
  Request(raw, "save", inode).run([&](const Request& request) {
    request.fs().flush(handleOf(info));
    request.sendChangedNames();  // Safe here, where the kernel holds no lock; close() must not return before it.
    request.replyDone();
  });
}

void release(fuse_req_t raw, fuse_ino_t inode, fuse_file_info* info) {
  Request(raw, "save", inode).run([&](const Request& request) {
    request.fs().release(&handleOf(info));
    request.replyDone();
  });
}

void fsync(fuse_req_t raw, fuse_ino_t inode, int /*dataOnly*/, fuse_file_info* info) {
  Request(raw, "save", inode).run([&](const Request& request) {
    request.fs().sync(&handleOf(info));
    request.replyDone();
  });
}

void opendir(fuse_req_t raw, fuse_ino_t inode, fuse_file_info* info) {
  Request(raw, "list", inode).run([&](const Request& request) {
    Handle* handle = request.fs().openDirectory(request.inode(), request.user());
    info->fh = reinterpret_cast<std::uint64_t>(handle);
    if (fuse_reply_open(raw, info) != 0) dropUnclaimed(request, handle);
  });
}

void readdir(fuse_req_t raw, fuse_ino_t inode, std::size_t size, off_t offset, fuse_file_info* info) {
  Request(raw, "list", inode).run([&](const Request& request) {
    std::vector<char> buffer(size);
    std::size_t used = 0;
    request.fs().list(handleOf(info), narrow<std::uint64_t>(offset), [&](const DirectoryNode::Listed& entry) {
      struct stat attributes {};
      attributes.st_ino = kUnknownInode;
      attributes.st_mode = fileTypeOf(entry.kind);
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
  Request(raw, "measure", inode).run([&](const Request& request) {
    const SpaceUsage usage = request.fs().space(request.inode(), request.user());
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
  Request(raw, "examine", inode).run([&](const Request& request) {
    const std::string_view wanted(name);
    for (const auto& [each, value] :
         wanted.starts_with(kUserPrefix) ? request.fs().xattrs(request.inode(), request.user()) : Xattrs()) {
      if (each == wanted.substr(kUserPrefix.size())) return request.replySized(value, room);
    }
    request.replyDone(wanted.starts_with("system.") ? EOPNOTSUPP : ENODATA);
  });
}

void listxattr(fuse_req_t raw, fuse_ino_t inode, std::size_t room) {
  Request(raw, "examine", inode).run([&](const Request& request) {
    std::string names;
    for (const auto& [name, value] : request.fs().xattrs(request.inode(), request.user()))
      names.append(kUserPrefix).append(name).push_back('\0');
    request.replySized(names, room);
  });
}

void setxattr(fuse_req_t raw, fuse_ino_t inode, const char* name, const char* value, std::size_t size, int /*flags*/) {
  Request(raw, "set an attribute of", inode).run([&](const Request& request) {
    // cp -a and mv offer every attribute of their source, and expect to be told so quietly.
    constexpr std::array kDescriptive{"user.dsname",  "user.volser", "user.space", "user.extents",
                                      "user.created", "user.ispf",   "user.alias"};
    const std::string_view wanted(name);
    if (!wanted.starts_with(kUserPrefix) ||
        std::find(kDescriptive.begin(), kDescriptive.end(), wanted) != kDescriptive.end())
      return request.replyDone(EOPNOTSUPP);
    request.fs().setXattr(request.inode(), name + kUserPrefix.size(), {value, size}, request.user());
    request.replyDone();
  });
}

void ioctl(fuse_req_t raw, fuse_ino_t inode, unsigned command, void* /*argument*/, fuse_file_info* info,
           unsigned /*flags*/, const void* input, std::size_t size, std::size_t /*room*/) {
  Request(raw, "answer", inode).run([&](const Request& request) {
    if (command != kConsoleIoctl || size != sizeof(ConsoleRequest) ||
        request.fs().pathOf(request.inode()) != kConsolePath)
      return request.replyDone(ENOTTY);
    answerConsole(request.fs(), handleOf(info), *static_cast<const ConsoleRequest*>(input));
    fuse_reply_ioctl(raw, 0, nullptr, 0);
  });
}

}  // namespace

const fuse_lowlevel_ops& fuseOperations() {
  // clang-format off
  static const fuse_lowlevel_ops operations{
      .init = init, .lookup = lookup, .forget = forget, .getattr = getattr, .setattr = setattr, .readlink = readlink,
      .mknod = mknod, .mkdir = mkdir, .unlink = remove, .rmdir = remove, .symlink = symlink, .rename = rename,
      .link = link, .open = open, .read = read, .write = write, .flush = flush, .release = release, .fsync = fsync,
      .opendir = opendir, .readdir = readdir, .releasedir = release, .fsyncdir = fsync, .statfs = statfs,
      .setxattr = setxattr, .getxattr = getxattr, .listxattr = listxattr, .access = access, .create = create,
      .ioctl = ioctl, .copy_file_range = copyRange};
  // clang-format on
  return operations;
}

}  // namespace os360
