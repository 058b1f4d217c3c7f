#include "volumes/base/log.h"

#include <fmt/core.h>

#include <cstdio>
#include <utility>

#include "volumes/base/mutex.h"
#include "volumes/base/utf8.h"

namespace os360 {

namespace {

Mutex logMutex;
std::function<void(const std::string&)> logSink OS360_GUARDED_BY(logMutex);

}  // namespace

void setLogSink(std::function<void(const std::string&)> sink) {
  const Lock lock(logMutex);
  logSink = std::move(sink);
}

void logWarning(std::string_view message) {
  const Lock lock(logMutex);
  if (logSink) {
    logSink(printable(message));
  } else {
    std::fputs((printable(message) + "\n").c_str(), stderr);
  }
}

std::string printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    const Utf8Character character = decodeUtf8(asBytes(text));
    const bool control = isControl(character.value);
    if (character.length == 0 || control) {
      shown += fmt::format("\\x{:02X}", asBytes(text)[0]);
      text.remove_prefix(1);
    } else {
      shown += text.substr(0, character.length);
      text.remove_prefix(character.length);
    }
  }
  return shown;
}

}  // namespace os360
