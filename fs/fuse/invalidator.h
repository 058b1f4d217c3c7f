#pragma once

#include <fuse_lowlevel.h>

#include <deque>
#include <list>
#include <thread>

#include "fs/posix/inode.h"

namespace os360 {

/// Tells the kernel what it must forget.
///
/// Dropping a name or a file's pages waits for locks in the kernel, whose holders may be waiting for the daemon. So a
/// thread of its own does that, and no thread that serves requests ever waits for it. Instead, the reply to a request
/// that caused such a notice is put off until the notice has been sent, or else until a deadline.
class Invalidator final : public KernelCaches {
 public:
  /// A name to drop, or without one an inode's pages.
  struct Notice {
    InodeId inode{};
    std::string name;
  };
  /// Gathers the notices of the request that this thread is serving, for as long as it lives.
  class Gathering {
   public:
    Gathering();
    Gathering(const Gathering&) = delete;
    Gathering& operator=(const Gathering&) = delete;
    ~Gathering();
    std::vector<Notice> notices;
  };

  explicit Invalidator(fuse_session* session);
  /// Sends the replies that are left, and ends the threads. It must be called before the destructor.
  void stop();

  bool dropStatus(InodeId id) override;
  void dropName(const Name& name) override { post({name.parent, name.name}); }
  void dropPages(InodeId id) override { post({id}); }
  void spareName(const Name& name) override;

  /// Sends `before`, then the reply, and then `after`. It never waits.
  void reply(std::vector<Notice> before, std::function<void()> reply, std::vector<Notice> after,
             std::chrono::milliseconds patience);

 private:
  struct Reply {
    std::uint64_t afterNotice;
    std::chrono::steady_clock::time_point deadline;
    std::function<void()> send;
    std::vector<Notice> after;
  };

  void post(Notice notice);
  void queue(std::vector<Notice> notices) OS360_REQUIRES(mutex_);
  void sendNotices();
  void sendReplies();

  fuse_session* session_;
  Mutex mutex_;
  Condition noticeQueued_;
  Condition replyMayBeDue_;
  std::deque<Notice> notices_ OS360_GUARDED_BY(mutex_);
  std::list<Reply> replies_ OS360_GUARDED_BY(mutex_);
  std::uint64_t queued_ OS360_GUARDED_BY(mutex_) = 0;
  std::uint64_t sent_ OS360_GUARDED_BY(mutex_) = 0;
  bool stopping_ OS360_GUARDED_BY(mutex_) = false;
  std::thread noticeThread_;
  std::thread replyThread_;
};

}  // namespace os360
