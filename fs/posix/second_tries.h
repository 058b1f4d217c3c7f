#pragma once

#include "fs/posix/inode.h"

namespace os360 {

/// The callers who have just been told that an inode is stale. The kernel looks their path up and tries again, but
/// only once, so each is then given an inode that cannot be taken from under it. Thread-safe.
class SecondTries {
 public:
  struct Try {
    InodeId inode{};  ///< That it was refused, or has been given since.
    bool writes = false;
    std::chrono::steady_clock::time_point until;
  };

  void expect(const Caller& caller, InodeId refused, bool writes) {
    const auto now = std::chrono::steady_clock::now();
    const Lock lock(mutex_);
    std::erase_if(tries_, [now](const auto& each) { return each.second.until < now; });
    tries_[caller.thread] = {refused, writes, now + (writes ? kLongestOpen : kLongestLookup)};
  }

  [[nodiscard]] std::optional<Try> of(const Caller& caller) const {
    const Lock lock(mutex_);
    const auto found = tries_.find(caller.thread);
    if (found == tries_.end() || found->second.until < std::chrono::steady_clock::now()) return std::nullopt;
    return found->second;
  }

  /// Notes the inode that the caller's lookup has led to. It may be one that other writers have open, and are about
  /// to close.
  void grant(const Caller& caller, InodeId inode) {
    const Lock lock(mutex_);
    if (const auto found = tries_.find(caller.thread); found != tries_.end()) found->second.inode = inode;
  }

  /// Ends the caller's second try, and returns whether this open of `inode` is that.
  bool end(const Caller& caller, const Inode& inode) {
    const Lock lock(mutex_);
    const auto found = tries_.extract(caller.thread);
    return found ? inode.solitary || found.mapped().inode == inode.id : inode.solitary && !inode.stage;
  }

 private:
  // The lookups in between may have to wait for a long save. Nothing tells when a try other than an open has ended.
  static constexpr std::chrono::seconds kLongestOpen{600};
  static constexpr std::chrono::seconds kLongestLookup{5};

  mutable Mutex mutex_;
  std::map<pid_t, Try> tries_ OS360_GUARDED_BY(mutex_);
};

}  // namespace os360
