#pragma once

#include <sys/stat.h>

#include "fs/fuse/operations.h"

namespace os360 {

/// One FUSE request. run() is the one place where an Error becomes an errno and a log line.
class Request {
 public:
  /// The request is to `verb` the inode, or its child `name`.
  Request(fuse_req_t request, const char* verb, fuse_ino_t inode, const char* name = nullptr);

  /// Names a directory besides inode() that the kernel keeps locked until the reply.
  Request& alsoLocking(fuse_ino_t directory);
  /// The kernel holds no lock that a notice needs, so the reply can wait longer for its caches to be put right.
  Request& lockingNothing();
  /// Says that the kernel seldom has a page of the inode locked, so that dropping its pages is worth a short wait.
  Request& lockingPagesAtMost();

  /// `work` replies, unless it throws.
  template <typename Work>
  void run(const Work& work) noexcept {
    try {
      work(*this);
    } catch (...) {
      refuse();
    }
  }

  [[nodiscard]] fuse_req_t raw() const { return request_; }
  [[nodiscard]] Filesystem& fs() const { return *mount_.filesystem; }
  [[nodiscard]] const Mount& mount() const { return mount_; }
  [[nodiscard]] InodeId inode() const { return inode_; }
  [[nodiscard]] Name name() const { return {inode_, name_}; }
  [[nodiscard]] const Caller& caller() const { return caller_; }

  /// Runs `send`, at once or when the kernel has dropped what this request made stale. It must own what it uses.
  template <typename Send>
  void reply(Send send) {
    gathering_.notices.empty() ? static_cast<void>(send()) : replyAfterNotices(std::move(send));
  }
  [[nodiscard]] fuse_entry_param entryOf(const FileStatus& status) const;
  void replyEntry(const FileStatus& status);
  void replyStatus(const FileStatus& status);
  void replyDone(int error = 0);
  /// The value, or its length if `room` is 0, as the xattr calls want.
  void replySized(std::string_view value, std::size_t room);
  /// Puts the exception that is being handled in the log, and returns its errno.
  int report() const noexcept;

 private:
  void refuse() noexcept;
  void replyAfterNotices(std::function<void()> send);

  fuse_req_t request_;
  Mount& mount_;
  Caller caller_;
  const char* verb_;
  InodeId inode_;
  const char* name_;
  InodeId alsoLocked_{};
  bool locksNothing_ = false;
  bool locksPagesAtMost_ = false;
  Invalidator::Gathering gathering_;
};

int errnoOf(Fault fault);
mode_t fileTypeOf(NodeKind kind);

}  // namespace os360
