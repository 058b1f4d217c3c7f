#include "fs/views/dos_padding.h"

#include <utility>

namespace os360 {

void DosPadding::feed(ByteView bytes, const Pass& pass) {
  using namespace std::string_view_literals;
  const std::size_t textEnd = asText(bytes).find_last_not_of("\x1A\0\r\n"sv) + 1;
  if (!held_.empty() && (textEnd > 0 || held_.size() > kMebibyte)) pass(std::exchange(held_, {}));
  const std::size_t mark = held_.empty() ? std::min(asText(bytes).find(char{kEndOfFile}, textEnd), bytes.size()) : 0;
  pass(bytes.first(mark));
  append(held_, bytes.subspan(mark));
}

void DosPadding::finish(bool linesEndWithCrLf, const Pass& pass) {
  const Bytes held = std::exchange(held_, {});
  if (!linesEndWithCrLf && asText(held).ends_with('\n') && asText(held).find('\r') == std::string_view::npos)
    pass(held);
}

}  // namespace os360
