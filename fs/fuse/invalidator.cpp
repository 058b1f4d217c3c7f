#include "fs/fuse/invalidator.h"

#include <cerrno>

#include "volumes/base/workers.h"

namespace os360 {

namespace {

thread_local Invalidator::Gathering* gathering = nullptr;

}  // namespace

Invalidator::Gathering::Gathering() { gathering = this; }
Invalidator::Gathering::~Gathering() { gathering = nullptr; }

Invalidator::Invalidator(fuse_session* session)
    : session_(session), noticeThread_([this] { sendNotices(); }), replyThread_([this] { sendReplies(); }) {}

void Invalidator::stop() {
  {
    const Lock lock(mutex_);
    stopping_ = true;
  }
  noticeQueued_.notifyAll();
  replyMayBeDue_.notifyAll();
  replyThread_.join();
  noticeThread_.join();
}

// Without an offset the kernel only marks the status as old, and takes no lock that a request could hold.
bool Invalidator::dropStatus(InodeId id) {
  return fuse_lowlevel_notify_inval_inode(session_, static_cast<fuse_ino_t>(id), -1, 0) != -ENOENT;
}

void Invalidator::post(Notice notice) {
  if (gathering != nullptr) return gathering->notices.push_back(std::move(notice));
  const Lock lock(mutex_);
  queue({std::move(notice)});
}

void Invalidator::spareName(const Name& name) {
  if (gathering == nullptr) return;
  std::erase_if(gathering->notices,
                [&name](const Notice& each) { return each.inode == name.parent && each.name == name.name; });
}

void Invalidator::queue(std::vector<Notice> notices) {
  if (notices.empty()) return;
  queued_ += notices.size();
  std::ranges::move(notices, std::back_inserter(notices_));
  noticeQueued_.notifyOne();
}

void Invalidator::reply(std::vector<Notice> before, std::function<void()> reply, std::vector<Notice> after,
                        std::chrono::milliseconds patience) {
  if (before.empty()) {
    reply();
    const Lock lock(mutex_);
    return queue(std::move(after));
  }
  const Lock lock(mutex_);
  queue(std::move(before));
  replies_.push_back({queued_, std::chrono::steady_clock::now() + patience, std::move(reply), std::move(after)});
  replyMayBeDue_.notifyOne();
}

void Invalidator::sendNotices() {
  blockSignals();
  Lock lock(mutex_);
  while (!stopping_) {
    if (notices_.empty()) {
      noticeQueued_.wait(lock);
      continue;
    }
    const Notice notice = std::move(notices_.front());
    notices_.pop_front();
    lock.unlock();
    const auto inode = static_cast<fuse_ino_t>(notice.inode);
    notice.name.empty() ? fuse_lowlevel_notify_inval_inode(session_, inode, 0, 0)
                        : fuse_lowlevel_notify_inval_entry(session_, inode, notice.name.data(), notice.name.size());
    lock.lock();
    ++sent_;
    if (!replies_.empty()) replyMayBeDue_.notifyOne();
  }
}

void Invalidator::sendReplies() {
  blockSignals();
  Lock lock(mutex_);
  while (!stopping_ || !replies_.empty()) {
    // Replies are in the order of their notices, so the first is due before any other whose notices have gone.
    auto next = replies_.begin();
    const bool noticesSent = next != replies_.end() && next->afterNotice <= sent_;
    if (!noticesSent) next = std::ranges::min_element(replies_, {}, &Reply::deadline);
    if (next == replies_.end()) {
      replyMayBeDue_.wait(lock);
    } else if (!noticesSent && !stopping_ && std::chrono::steady_clock::now() < next->deadline) {
      replyMayBeDue_.waitUntil(lock, next->deadline);
    } else {
      Reply due = std::move(*next);
      replies_.erase(next);
      lock.unlock();
      due.send();
      lock.lock();
      queue(std::move(due.after));
    }
  }
}

}  // namespace os360
