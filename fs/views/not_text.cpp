#include "fs/views/not_text.h"

#include "dm/library/load_module.h"
#include "dm/transfer/netdata.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

bool looksLikeUtf16(ByteView sample, ByteOrder order) {
  const std::size_t units = sample.size() / 2;
  std::size_t latin = 0;
  for (std::size_t index = 0; index < units; ++index) {
    const std::uint64_t unit = getNumber(sample, 2 * index, 2, order);
    if (unit < ' ' && unit != '\t' && unit != '\n' && unit != '\r' && unit != '\f' && unit != 0x1A) return false;
    if (unit <= 0xFF) ++latin;
  }
  return latin >= 2 && 2 * latin > units;
}

}  // namespace

std::string_view unmarkedUtf16(ByteView start) {
  constexpr std::size_t kSample = 512;
  const ByteView sample = start.first(std::min(start.size(), kSample));
  if (looksLikeUtf16(sample, ByteOrder::Little)) return "UTF-16LE";
  return looksLikeUtf16(sample, ByteOrder::Big) ? "UTF-16BE" : "";
}

void refuseWhatIsNotText(ByteView start, const TextOptions& options) {
  using namespace std::string_view_literals;
  const std::string_view text = asText(start);
  const auto refuseEncoding = [&](std::string_view what, std::string_view encoding) {
    fail(Fault::Unencodable, "it seems to be {}; convert it with iconv -f {} -t UTF-8{}", what, encoding,
         options.orUntranslated());
  };
  if (text.starts_with("\xFF\xFE\0\0"sv) || text.starts_with("\0\0\xFE\xFF"sv)) refuseEncoding("UTF-32", "UTF-32");
  if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF")) return;
  // It is not converted, since records of binary numbers can show as the very same bytes.
  if (const std::string_view encoding = unmarkedUtf16(start); !encoding.empty())
    refuseEncoding("UTF-16 without a byte-order mark", encoding);
  if (startsAsLoadModule(start)) fail(Fault::Unencodable, "{}", kBareLoadModule);
  const auto source = [start](std::uint64_t /*offset*/, MutableBytes into) {
    const std::size_t count = std::min(start.size(), into.size());
    putBytes(into, 0, start.first(count));
    return count;
  };
  if (startsAsXmit(source))
    fail(Fault::Unencodable,
         "it is an XMIT file, not text; copy it under .xmit/ to receive its data set, or under .binary/ to store it as "
         "it is");
}

}  // namespace os360
