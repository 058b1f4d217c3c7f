#include "fs/tree/site.h"

#include <pwd.h>

#include "volumes/base/error.h"
#include "volumes/base/log.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

constexpr std::size_t kMessagesKept = 500;

}  // namespace

void MessageLog::add(std::string_view message) {
  const std::time_t now = std::time(nullptr);
  std::tm fields{};
  std::array<char, 32> stamp{};
  std::strftime(stamp.data(), stamp.size(), "%F %T ", localtime_r(&now, &fields));
  const std::lock_guard lock(mutex_);
  if (lines_.size() == kMessagesKept) lines_.pop_front();
  lines_.push_back(stamp.data() + printable(message) + "\n");
}

std::string MessageLog::text() const {
  const std::lock_guard lock(mutex_);
  return join({lines_.begin(), lines_.end()}, "");
}

Site::Site(System& attached, SiteOptions chosen)
    : system(attached), options(std::move(chosen)), renderer(options.text) {
  DiskVolume* residence = system.residence();
  if (residence != nullptr && Catalog::existsOn(*residence)) catalog = std::make_unique<Catalog>(system, *residence);
  if (!options.volume.empty() && dynamic_cast<DiskVolume*>(system.findVolume(options.volume)) == nullptr)
    fail(Fault::NotMounted, "-o volume={} names no attached disk", options.volume);
}

Name8 Site::userName(UserId user) {
  if (const auto known = userNames_.find(user); known != userNames_.end()) return known->second;
  passwd entry{};
  passwd* found = nullptr;
  std::vector<char> buffer(16 * kKibibyte);
  getpwuid_r(static_cast<uid_t>(user), &entry, buffer.data(), buffer.size(), &found);
  const std::string name = upperCase(found != nullptr ? found->pw_name : "").substr(0, 7);
  return userNames_[user] = Name8::of(isValidMemberName(name) ? name : "OS360FS");
}

}  // namespace os360
