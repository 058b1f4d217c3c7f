// The input is all that a shared-device server sends.

#include "fuzz/live_client.h"

using namespace os360;
using namespace os360::test;

namespace {

class Recording final : public Wire {
 public:
  explicit Recording(ByteView& unread) : unread_(unread) {}

  void send(ByteView /*bytes*/, LiveClock::time_point /*deadline*/) override {}
  void receive(MutableBytes into, LiveClock::time_point /*deadline*/) override {
    if (into.size() > unread_.size()) fail(Fault::Io, "it has closed the connection");
    putBytes(into, 0, unread_.first(into.size()));
    unread_ = unread_.subspan(into.size());
  }

 private:
  ByteView& unread_;
};

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  ByteView unread(data, size);
  useLiveDisk({{"mock", DeviceAddress::kUsualPort, 0x150},
               "",
               [&unread](LiveClock::time_point /*deadline*/, const std::stop_token& /*stop*/) {
                 return std::make_unique<Recording>(unread);
               }});
  return 0;
}
