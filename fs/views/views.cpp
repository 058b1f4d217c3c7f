#include "fs/views/views.h"

namespace os360 {

Views::Views(const TextOptions& options) : context_{TextCodec(options)} {
  using Make = std::unique_ptr<View> (*)(ViewContext&);
  const std::pair<std::string_view, Make> table[]{{"", options.hidesNumbers ? makeUnnumberedView : makeTextView},
                                                  {".binary", makeBinaryView},
                                                  {".rdw", makeRdwView},
                                                  {".xmit", makeXmitView}};
  for (const auto& [directory, make] : table) all_.push_back({directory, make(context_)});
}

const View& Views::exact() const { return *std::ranges::find(all_, ".rdw", &Named::directory)->view; }

}  // namespace os360
