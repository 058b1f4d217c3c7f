#include "dm/access/exclusive_control.h"

#include <condition_variable>
#include <map>
#include <mutex>
#include <thread>

#include "volumes/base/error.h"

namespace os360 {

namespace {

struct Holders {
  std::mutex mutex;
  std::condition_variable released;
  std::map<std::pair<const Volume*, std::string>, std::thread::id> threads;
};

Holders& holders() {
  static Holders instance;
  return instance;
}

}  // namespace

ExclusiveControl::ExclusiveControl(const Volume& volume, const std::string& dsname, ByteView resource) : name_(&volume, dsname + ' ' + std::string(asText(resource))) {
  Holders& all = holders();
  std::unique_lock lock(all.mutex);
  while (true) {
    const auto [holder, granted] = all.threads.try_emplace(name_, std::this_thread::get_id());
    if (granted) return;
    if (holder->second == std::this_thread::get_id()) fail(Fault::Busy, "this thread already has exclusive control of that record of {}; WRITE or RELEX it first", dsname);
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
