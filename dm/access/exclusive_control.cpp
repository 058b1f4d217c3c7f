#include "dm/access/exclusive_control.h"

#include <atomic>
#include <map>

#include "volumes/base/error.h"
#include "volumes/base/mutex.h"

namespace os360 {

namespace {

struct ControlHolders {
  Mutex mutex;
  Condition released;
  std::map<std::pair<const Volume*, std::string>, std::uint64_t> threads OS360_GUARDED_BY(mutex);
};

ControlHolders& controlHolders() {
  static ControlHolders instance;
  return instance;
}

/// Control can outlive the thread that took it, and a std::thread::id would then be used again.
std::uint64_t threadNumber() {
  static std::atomic<std::uint64_t> next = 0;
  thread_local const std::uint64_t number = ++next;
  return number;
}

}  // namespace

ExclusiveControl::ExclusiveControl(const Volume& volume, const std::string& dsname, ByteView resource)
    : name_(&volume, dsname + ' ' + std::string(asText(resource))) {
  ControlHolders& all = controlHolders();
  Lock lock(all.mutex);
  while (true) {
    const auto [holder, granted] = all.threads.try_emplace(name_, threadNumber());
    if (granted) return;
    if (holder->second == threadNumber())
      fail(Fault::Busy, "this thread already has exclusive control of that record of {}; WRITE or RELEX it first",
           dsname);
    all.released.wait(lock);
  }
}

ExclusiveControl::~ExclusiveControl() {
  ControlHolders& all = controlHolders();
  const Lock lock(all.mutex);
  all.threads.erase(name_);
  all.released.notifyAll();
}

}  // namespace os360
