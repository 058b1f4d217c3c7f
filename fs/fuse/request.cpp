#include "fs/fuse/request.h"

#include <spdlog/spdlog.h>
#include <unistd.h>

#include <cerrno>

#include "volumes/base/log.h"

namespace os360 {

namespace {

constexpr double kForEver = 86400;

int errnoOf(Fault fault) {
  // clang-format off
  switch (fault) {
    case Fault::Corrupt: case Fault::Io: return EIO;
    case Fault::Unsupported: return EOPNOTSUPP;
    case Fault::Invalid: return EINVAL;
    case Fault::Unencodable: return EILSEQ;
    case Fault::NotFound: return ENOENT;
    case Fault::Exists: return EEXIST;
    case Fault::NotEmpty: return ENOTEMPTY;
    case Fault::NoSpace: return ENOSPC;
    case Fault::TooLarge: return EFBIG;
    case Fault::ReadOnly: return EROFS;
    case Fault::Denied: return EACCES;
    case Fault::NotPermitted: return EPERM;
    case Fault::NotMounted: return ENOMEDIUM;
    case Fault::Busy: return EBUSY;
    case Fault::IsDirectory: return EISDIR;
    case Fault::NotDirectory: return ENOTDIR;
    case Fault::CrossDevice: return EXDEV;
    case Fault::NoAttribute: return ENODATA;
    case Fault::Stale: return ESTALE;
  }
  // clang-format on
  return EIO;
}

}  // namespace

mode_t fileTypeOf(NodeKind kind) {
  if (kind == NodeKind::Link) return S_IFLNK;
  return kind == NodeKind::Directory ? S_IFDIR : S_IFREG;
}

Request::Request(fuse_req_t request, const char* verb, fuse_ino_t inode, const char* name)
    : request_(request),
      mount_(*static_cast<Mount*>(fuse_req_userdata(request))),
      user_(UserId{fuse_req_ctx(request)->uid}),
      verb_(verb),
      inode_(InodeId{inode}),
      name_(name) {}

void Request::refuse() const noexcept {
  Fault fault = Fault::Io;
  std::string reason;
  try {
    throw;
  } catch (const Error& error) {
    fault = error.fault();
    reason = error.code().empty() ? error.what() : fmt::format("{} (system code {})", error.what(), error.code());
  } catch (const std::exception& error) {
    reason = fmt::format("internal error: {}", error.what());
  }
  // These are steps of a conversation with the kernel or with mv, not refusals.
  if (fault != Fault::Stale && fault != Fault::CrossDevice) {
    std::string path = fs().pathOf(inode_);
    if (name_ != nullptr) path += (path.empty() ? "" : "/") + std::string(name_);
    const std::string message = fmt::format("cannot {} {}: {}", verb_, path, reason);
    fs().site().errors.add(message);
    if (fault == Fault::NotMounted) fs().site().console.add(message);
    spdlog::warn("{}", printable(message));
  }
  replyDone(errnoOf(fault));
}

void Request::sendChangedNames() const noexcept {
  for (const Filesystem::Name& each : fs().takeChangedNames()) {
    fuse_lowlevel_notify_inval_entry(mount_.session, static_cast<fuse_ino_t>(each.parent), each.name.data(),
                                     each.name.size());
  }
}

fuse_entry_param Request::entryOf(const FileStatus& status) const {
  static const uid_t owner = getuid();
  static const gid_t group = getgid();
  fuse_entry_param entry{};
  entry.ino = static_cast<fuse_ino_t>(status.id);
  entry.attr_timeout = status.statusLasts ? kForEver : 0;
  entry.entry_timeout = status.nameLasts ? kForEver : 0;
  struct stat& attributes = entry.attr;
  attributes.st_ino = status.serial;
  attributes.st_mode = fileTypeOf(status.kind) | (status.kind == NodeKind::File ? 0444U : 0555U) |
                       (status.writable && !mount_.readOnly ? 0200U : 0U);
  attributes.st_nlink = 1;
  attributes.st_uid = owner;
  attributes.st_gid = group;
  attributes.st_size = narrow<off_t>(status.size);
  attributes.st_blocks = narrow<blkcnt_t>(divideUp(status.size, 512));  // Fewer would make cp hunt for holes.
  attributes.st_blksize = 128 * kKibibyte;
  attributes.st_atime = attributes.st_mtime = attributes.st_ctime = status.modified;
  return entry;
}

void Request::replyEntry(const FileStatus& status) const {
  const fuse_entry_param entry = entryOf(status);
  if (fuse_reply_entry(request_, &entry) != 0) fs().forget(status.id, 1);
}

void Request::replyStatus(const FileStatus& status) const {
  const fuse_entry_param entry = entryOf(status);
  fuse_reply_attr(request_, &entry.attr, entry.attr_timeout);
}

void Request::replySized(std::string_view value, std::size_t room) const {
  if (room == 0) {
    fuse_reply_xattr(request_, value.size());
  } else if (value.size() > room) {
    replyDone(ERANGE);
  } else {
    fuse_reply_buf(request_, value.data(), value.size());
  }
}

}  // namespace os360
