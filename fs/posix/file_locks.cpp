#include "fs/posix/file_locks.h"

#include "fs/posix/files.h"

namespace os360 {

bool FileLocks::conflicts(const Held& wanted) const {
  return std::ranges::any_of(held_, [&wanted](const auto& each) {
    return each.second.object == wanted.object &&
           (each.second.kind == Kind::Exclusive || wanted.kind == Kind::Exclusive);
  });
}

bool FileLocks::take(const OpenFile& file, Kind kind, std::chrono::milliseconds patience) {
  Held wanted{file.stage, kind};
  if (!wanted.object)
    wanted.object = store_.read(file.user, [&](Access& access) { return store_.stages.of(access, file.node.entry); });
  const auto deadline = std::chrono::steady_clock::now() + patience;
  Lock lock(mutex_);
  if (held_.erase(&file) > 0) released_.notifyAll();
  while (conflicts(wanted)) {
    if (!released_.waitUntil(lock, deadline)) return false;
  }
  held_.emplace(&file, std::move(wanted));
  return true;
}

void FileLocks::release(const OpenFile& file) {
  const Lock lock(mutex_);
  if (held_.erase(&file) > 0) released_.notifyAll();
}

}  // namespace os360
