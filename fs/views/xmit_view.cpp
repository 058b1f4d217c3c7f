// A whole data set as the file that TSO's TRANSMIT would send.

#include "dm/transfer/xmit.h"
#include "fs/views/views.h"

namespace os360 {

namespace {

class XmitView final : public View {
 public:
  [[nodiscard]] bool showsWholeDataSets() const override { return true; }

  [[nodiscard]] std::shared_ptr<Content> render(const Viewable& thing) const override {
    auto spool = std::make_shared<Spool>();
    writeXmit(thing.wholeDataSet(), *spool);
    return spooledContent(std::move(spool));
  }

  [[nodiscard]] DataSetImage unpack(Content& bytes) const override {
    return readOneFromXmit([&bytes](std::uint64_t offset, MutableBytes into) { return bytes.read(offset, into); });
  }
};

}  // namespace

std::unique_ptr<View> makeXmitView(ViewContext& /*context*/) { return std::make_unique<XmitView>(); }

}  // namespace os360
