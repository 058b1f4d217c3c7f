#include "fs/store/message_log.h"

#include <array>
#include <ctime>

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
  const Lock lock(mutex_);
  if (lines_.size() == kMessagesKept) lines_.pop_front();
  lines_.push_back(stamp.data() + printable(message) + "\n");
}

std::string MessageLog::text() const {
  const Lock lock(mutex_);
  return join({lines_.begin(), lines_.end()}, "");
}

}  // namespace os360
