#include "dm/base/system_code.h"

#include <algorithm>

#include "volumes/base/code_page.h"

namespace os360 {

namespace {

constexpr std::string_view kMadeByUs = "OS360FS";
constexpr std::string_view kChangedByUs = "CHANGED";
/// The digits of the seconds since 1970, all of which the system's printers have.
constexpr std::string_view kTimeDigits = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ$#@-";
constexpr std::time_t kTimeBase = kTimeDigits.size();
constexpr std::time_t kLatestInCode = kTimeBase * kTimeBase * kTimeBase * kTimeBase * kTimeBase * kTimeBase - 1;

}  // namespace

SystemCode SystemCode::decode(ByteView field) {
  const std::string text = CodePage::cp037().decode(slice(field, 0, kLength));
  SystemCode code{text.starts_with(kMadeByUs)};
  if (!code.madeByUs && !text.starts_with(kChangedByUs)) return code;
  std::time_t seconds = 0;
  for (const char digit : text.substr(kMadeByUs.size())) {
    if (kTimeDigits.find(digit) == std::string_view::npos) return code;
    seconds = seconds * kTimeBase + narrow<std::time_t>(kTimeDigits.find(digit));
  }
  code.changed = seconds;
  return code;
}

Bytes SystemCode::encode() const {
  std::string text(madeByUs ? kMadeByUs : kChangedByUs);
  std::time_t rest = std::clamp<std::time_t>(changed.value_or(0), 0, kLatestInCode);
  for (; changed && text.size() < kLength; rest /= kTimeBase)
    text.insert(kMadeByUs.size(), 1, kTimeDigits[narrow<std::size_t>(rest % kTimeBase)]);
  return ebcdicField(text, kLength);
}

}  // namespace os360
