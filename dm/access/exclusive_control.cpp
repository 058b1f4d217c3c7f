#include "dm/access/exclusive_control.h"

#include <atomic>
#include <condition_variable>
#include <map>
#include <mutex>

#include "volumes/base/error.h"

namespace os360 {

namespace {

struct Holders {
  std::mutex mutex;
  std::condition_variable released;
  std::map<std::pair<const Volume*, std::string>, std::uint64_t> threads;
};

Holders& holders() {
  static Holders instance;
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
  Holders& all = holders();
  std::unique_lock lock(all.mutex);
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
  Holders& all = holders();
  const std::lock_guard lock(all.mutex);
  all.threads.erase(name_);
  all.released.notify_all();
}

}  // namespace os360
