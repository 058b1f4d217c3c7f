#include "fs/views/views.h"

namespace os360 {

Views::Views(const TextOptions& options) : context_{TextCodec(options)} {
  using Make = std::unique_ptr<View> (*)(ViewContext&);
  constexpr std::pair<std::string_view, Make> kViews[]{
      {"", makeTextView}, {".binary", makeBinaryView}, {".rdw", makeRdwView}, {".xmit", makeXmitView}};
  for (const auto& [directory, make] : kViews) all_.push_back({directory, make(context_)});
}

}  // namespace os360
