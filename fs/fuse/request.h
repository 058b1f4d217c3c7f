#pragma once

#include <sys/stat.h>

#include "fs/fuse/operations.h"

namespace os360 {

/// One FUSE request. run() is the one place where an Error becomes an errno and a log line.
class Request {
 public:
  /// The request is to `verb` the inode, or its child `name`.
  Request(fuse_req_t request, const char* verb, fuse_ino_t inode, const char* name = nullptr);

  /// `work` replies, unless it throws.
  template <typename Work>
  void run(const Work& work) noexcept {
    try {
      work(*this);
    } catch (...) {
      refuse();
    }
    // After the reply, since the kernel may hold the directory's lock until then.
    sendChangedNames();
  }

  [[nodiscard]] fuse_req_t raw() const { return request_; }
  [[nodiscard]] Filesystem& fs() const { return *mount_.filesystem; }
  [[nodiscard]] const Mount& mount() const { return mount_; }
  [[nodiscard]] InodeId inode() const { return inode_; }
  [[nodiscard]] UserId user() const { return user_; }

  void sendChangedNames() const noexcept;
  [[nodiscard]] fuse_entry_param entryOf(const FileStatus& status) const;
  void replyEntry(const FileStatus& status) const;
  void replyStatus(const FileStatus& status) const;
  void replyDone(int error = 0) const { fuse_reply_err(request_, error); }
  /// The value, or its length if `room` is 0, as the xattr calls want.
  void replySized(std::string_view value, std::size_t room) const;

 private:
  void refuse() const noexcept;

  fuse_req_t request_;
  Mount& mount_;
  UserId user_;
  const char* verb_;
  InodeId inode_;
  const char* name_;
};

mode_t fileTypeOf(NodeKind kind);

}  // namespace os360
