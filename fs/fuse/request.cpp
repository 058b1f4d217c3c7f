#include "fs/fuse/request.h"

#include <spdlog/spdlog.h>
#include <unistd.h>

#include <cerrno>

#include "volumes/base/log.h"

namespace os360 {

namespace {

constexpr double kForEver = 86400;
// A request that holds a lock may be what a notice waits for, so its reply is not put off for long.
constexpr std::chrono::milliseconds kPatienceUnderLock{100};
constexpr std::chrono::milliseconds kPatience{5000};

}  // namespace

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

mode_t fileTypeOf(NodeKind kind) {
  if (kind == NodeKind::Link) return S_IFLNK;
  return kind == NodeKind::Directory ? S_IFDIR : S_IFREG;
}

Request::Request(fuse_req_t request, const char* verb, fuse_ino_t inode, const char* name)
    : request_(request),
      mount_(*static_cast<Mount*>(fuse_req_userdata(request))),
      caller_{UserId{fuse_req_ctx(request)->uid}, fuse_req_ctx(request)->pid},
      verb_(verb),
      inode_(InodeId{inode}),
      name_(name) {}

Request& Request::alsoLocking(fuse_ino_t directory) {
  alsoLocked_ = InodeId{directory};
  return *this;
}

Request& Request::lockingNothing() {
  locksNothing_ = true;
  return *this;
}

Request& Request::lockingPagesAtMost() {
  locksPagesAtMost_ = true;
  return *this;
}

int Request::report() const noexcept {
  Fault fault = Fault::Io;
  std::string reason;
  try {
    throw;
  } catch (const Error& error) {
    fault = error.fault();
    if (error.detail() == Error::Detail::Routine) return errnoOf(fault);
    reason = error.code().empty() ? error.what() : fmt::format("{} (system code {})", error.what(), error.code());
  } catch (const std::exception& error) {
    reason = fmt::format("internal error: {}", error.what());
  }
  // These are steps of a conversation with the kernel or with cp, not refusals.
  if (fault != Fault::Stale && fault != Fault::CrossDevice) {
    std::string path = fs().resolver.inodes.pathOf(inode_);
    if (name_ != nullptr) path += (path.empty() ? "" : "/") + std::string(name_);
    const std::string message = fmt::format("cannot {} {}: {}", verb_, path.empty() ? "the mount" : path, reason);
    fs().resolver.store.errors.add(message);
    if (fault == Fault::NotMounted) fs().resolver.store.console.add(message);
    spdlog::warn("{}", printable(message));
  }
  return errnoOf(fault);
}

void Request::refuse() noexcept {
  const int error = report();
  auto& tries = fs().resolver.secondTries;
  if (error == ESTALE && !tries.of(caller_)) tries.expect(caller_, {}, false);
  replyDone(error);
}

void Request::replyAfterNotices(std::function<void()> send) {
  std::vector<Invalidator::Notice> before;
  std::vector<Invalidator::Notice> after;
  for (Invalidator::Notice& notice : std::exchange(gathering_.notices, {})) {
    const bool free = locksNothing_ || (locksPagesAtMost_ && notice.name.empty());
    const bool locked = !free && (notice.inode == inode_ || notice.inode == alsoLocked_);
    (locked ? after : before).push_back(std::move(notice));
  }
  mount_.invalidator->reply(std::move(before), std::move(send), std::move(after),
                            locksNothing_ ? kPatience : kPatienceUnderLock);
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

void Request::replyEntry(const FileStatus& status) {
  reply([request = request_, entry = entryOf(status), &inodes = fs().resolver.inodes] {
    if (fuse_reply_entry(request, &entry) != 0) inodes.forget(InodeId{entry.ino}, 1);
  });
}

void Request::replyStatus(const FileStatus& status) {
  reply([request = request_, entry = entryOf(status)] { fuse_reply_attr(request, &entry.attr, entry.attr_timeout); });
}

void Request::replyDone(int error) {
  reply([request = request_, error] { fuse_reply_err(request, error); });
}

void Request::replySized(std::string_view value, std::size_t room) {
  if (room == 0) {
    fuse_reply_xattr(request_, value.size());
  } else if (value.size() > room) {
    replyDone(ERANGE);
  } else {
    fuse_reply_buf(request_, value.data(), value.size());
  }
}

}  // namespace os360
