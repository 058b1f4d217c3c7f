#include "volumes/live/wire.h"

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#include <cerrno>
#include <system_error>

#include "volumes/base/error.h"
#include "volumes/host/descriptor.h"

namespace os360 {

namespace {

/// So long may a wait go on after a request to stop.
constexpr std::chrono::microseconds kLookAtStopEvery(50'000);
constexpr std::size_t kLongestMessage = 8 + 64 * kKibibyte;

[[noreturn]] void failOnWire(int number) { fail(Fault::Io, "{}", std::generic_category().message(number)); }

class TcpWire final : public Wire {
 public:
  TcpWire(const addrinfo& address, LiveClock::time_point deadline, std::stop_token stop)
      : socket_(::socket(address.ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0)), stop_(std::move(stop)) {
    // With these limits on the calls themselves, an answer costs one system call.
    const timeval slice{0, kLookAtStopEvery.count()};
    const int on = 1;
    if (!socket_ || setsockopt(socket_.number(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on) != 0 ||
        setsockopt(socket_.number(), SOL_SOCKET, SO_RCVTIMEO, &slice, sizeof slice) != 0 ||
        setsockopt(socket_.number(), SOL_SOCKET, SO_SNDTIMEO, &slice, sizeof slice) != 0)
      failOnWire(errno);
    while (::connect(socket_.number(), address.ai_addr, address.ai_addrlen) != 0 && errno != EISCONN)
      requireWorthRetrying(deadline);
  }

  void send(ByteView bytes, LiveClock::time_point deadline) override {
    while (!bytes.empty()) {
      const ssize_t sent = ::send(socket_.number(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
      if (sent < 0) requireWorthRetrying(deadline);
      if (sent > 0) bytes = bytes.subspan(narrow<std::size_t>(sent));
      if (!bytes.empty()) requireTime(deadline);
    }
  }

  void receive(MutableBytes into, LiveClock::time_point deadline) override {
    for (bool first = true; !into.empty();) {
      if (unread_.empty()) {
        if (!std::exchange(first, false)) requireTime(deadline);
        const ssize_t count = ::recv(socket_.number(), buffer_.data(), buffer_.size(), 0);
        if (count == 0) fail(Fault::Io, "it has closed the connection");
        if (count < 0) requireWorthRetrying(LiveClock::time_point::max());
        unread_ = ByteView(buffer_).first(narrow<std::size_t>(std::max<ssize_t>(count, 0)));
      }
      const std::size_t count = std::min(into.size(), unread_.size());
      putBytes(into, 0, unread_.first(count));
      into = into.subspan(count);
      unread_ = unread_.subspan(count);
    }
  }

 private:
  void requireTime(LiveClock::time_point deadline) const {
    if (stop_.stop_requested() || LiveClock::now() > deadline) fail(Fault::Io, "it does not answer");
  }
  void requireWorthRetrying(LiveClock::time_point deadline) const {
    if (errno != EAGAIN && errno != EINTR && errno != EINPROGRESS && errno != EALREADY) failOnWire(errno);
    requireTime(deadline);
  }

  Descriptor socket_;
  std::stop_token stop_;
  Bytes buffer_ = Bytes(kLongestMessage);
  ByteView unread_;
};

}  // namespace

Dial tcpDial(const DeviceAddress& address) {
  const addrinfo hints{AI_NUMERICSERV, AF_UNSPEC, SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(address.host.c_str(), std::to_string(address.port).c_str(), &hints, &found))
    fail(Fault::NotFound, "there is no such file, and the host {} cannot be found: {}", address.host,
         gai_strerror(error));
  return [all = std::shared_ptr<addrinfo>(found, freeaddrinfo)](LiveClock::time_point deadline,
                                                                const std::stop_token& stop) -> std::unique_ptr<Wire> {
    for (const addrinfo* each = all.get();; each = each->ai_next) {
      try {
        return std::make_unique<TcpWire>(*each, deadline, stop);
      } catch (const Error&) {
        if (each->ai_next == nullptr) throw;
      }
    }
  };
}

}  // namespace os360
