#include "fs/fuse/operations.h"

#include <fcntl.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>

#include "fs/fuse/request.h"

namespace os360 {

namespace {

constexpr std::string_view kUserPrefix = "user.";
constexpr unsigned kLargestTransfer = 1U << 20U;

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

}  // namespace

const fuse_lowlevel_ops& fuseOperations() {
  static const fuse_lowlevel_ops operations = [] {
    // clang-format off
    fuse_lowlevel_ops all{
        .init = init, .lookup = lookup, .forget = forget, .getattr = getattr, .setattr = setattr, .readlink = readlink,
        .mknod = mknod, .mkdir = mkdir, .unlink = remove, .rmdir = remove, .symlink = symlink, .rename = rename,
        .link = link, .statfs = statfs, .setxattr = setxattr, .getxattr = getxattr, .listxattr = listxattr,
        .removexattr = removexattr, .access = access};
    // clang-format on
    addFileOperations(all);
    addListingOperations(all);
    return all;
  }();
  return operations;
}

}  // namespace os360
