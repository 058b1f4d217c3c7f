#include "fs/store/volume_locks.h"

namespace os360 {

bool VolumeLocks::isFree(const Request& request) {
  for (const Volume* volume : *request.volumes) {
    const Holders& holders = holders_[volume];
    if (holders.changer || (request.mode == Mode::Change && holders.readers > 0)) return false;
  }
  return true;
}

// One who waits for a change on another volume is passed over, or that change would hold up this volume too.
bool VolumeLocks::mustLetOthersFirst(const Request& request) {
  for (const Request& earlier : waiting_) {
    if (&earlier == &request) break;
    const bool competes = (earlier.mode == Mode::Change || request.mode == Mode::Change) &&
                          std::ranges::find_first_of(*earlier.volumes, *request.volumes) != earlier.volumes->end();
    if (competes && isFree({earlier.volumes, Mode::Read})) return true;
  }
  return false;
}

void VolumeLocks::grant(const Request& request) {
  for (const Volume* volume : *request.volumes) {
    if (request.mode == Mode::Change) holders_[volume].changer = true;
    if (request.mode == Mode::Read) ++holders_[volume].readers;
  }
  if (!waiting_.empty()) released_.notifyAll();
}

void VolumeLocks::acquire(const Volumes& volumes, Mode mode) {
  Lock lock(mutex_);
  const auto place = waiting_.insert(waiting_.end(), {&volumes, mode});
  while (!isFree(*place) || mustLetOthersFirst(*place)) released_.wait(lock);
  waiting_.erase(place);
  grant({&volumes, mode});
}

bool VolumeLocks::tryAcquire(const Volume* volume, Mode mode, std::chrono::steady_clock::duration patience) {
  const auto deadline = std::chrono::steady_clock::now() + patience;
  const Volumes volumes{volume};
  Lock lock(mutex_);
  const auto place = waiting_.insert(waiting_.begin(), {&volumes, mode});
  while (!isFree(*place) && patience.count() > 0 && released_.waitUntil(lock, deadline)) {
  }
  const bool free = isFree(*place);
  waiting_.erase(place);
  if (free) grant({&volumes, mode});
  if (!free) released_.notifyAll();
  return free;
}

void VolumeLocks::release(const Volumes& volumes, Mode mode) {
  const Lock lock(mutex_);
  for (const Volume* volume : volumes) {
    if (mode == Mode::Change) holders_[volume].changer = false;
    if (mode == Mode::Read) --holders_[volume].readers;
  }
  if (!waiting_.empty()) released_.notifyAll();
}

}  // namespace os360
