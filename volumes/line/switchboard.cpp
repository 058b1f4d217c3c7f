#include "volumes/line/switchboard.h"

#include <netdb.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>
#include <cerrno>

#include "volumes/base/bytes.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr int kSocketFlags = SOCK_CLOEXEC | SOCK_NONBLOCK;
constexpr int kPauseMilliseconds = 100;

Descriptor newSocket(int family) {
  Descriptor made(socket(family, SOCK_STREAM | kSocketFlags, 0));
  if (!made) failWithErrno("socket");
  return made;
}

Descriptor bindUnix(const std::string& path) {
  sockaddr_un address{AF_UNIX};
  if (path.size() >= sizeof address.sun_path)
    fail(Fault::Invalid, "{} is too long for a socket; use a shorter path", path);
  path.copy(static_cast<char*>(address.sun_path), path.size());
  const auto* generic = reinterpret_cast<const sockaddr*>(&address);
  // A socket that nobody listens on was left by a program that died.
  struct stat status {};
  if (lstat(path.c_str(), &status) == 0 && S_ISSOCK(status.st_mode) &&
      connect(newSocket(AF_UNIX).number(), generic, sizeof address) != 0 && errno == ECONNREFUSED)
    unlink(path.c_str());
  Descriptor listener = newSocket(AF_UNIX);
  if (bind(listener.number(), generic, sizeof address) != 0 || chmod(path.c_str(), S_IRUSR | S_IWUSR) != 0)
    failWithErrno(path);
  return listener;
}

Descriptor bindTcp(const LineAddress& address, std::uint16_t& port) {
  const addrinfo hints{AI_NUMERICHOST | AI_NUMERICSERV, AF_UNSPEC, SOCK_STREAM};
  addrinfo* found = nullptr;
  if (getaddrinfo(address.host.c_str(), std::to_string(address.port).c_str(), &hints, &found) != 0)
    fail(Fault::Invalid, "{} is not a numeric address, such as 127.0.0.1", address.host);
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, freeaddrinfo);
  Descriptor listener = newSocket(found->ai_family);
  const int on = 1;
  if (setsockopt(listener.number(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0 ||
      bind(listener.number(), found->ai_addr, found->ai_addrlen) != 0 ||
      getsockname(listener.number(), found->ai_addr, &found->ai_addrlen) != 0)
    failWithErrno(fmt::format("{} port {}", address.host, address.port));
  // The port follows the family in both kinds of address.
  port = get16({reinterpret_cast<const std::uint8_t*>(found->ai_addr), found->ai_addrlen}, sizeof(sa_family_t));
  return listener;
}

}  // namespace

Bell::Bell() : event_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
  if (!event_) failWithErrno("eventfd");
}

void Bell::ring() const { eventfd_write(event_.number(), 1); }

bool Bell::wait(const Descriptor& socket, short events, int milliseconds) const {
  std::array<pollfd, 2> watched{{{event_.number(), POLLIN, 0}, {socket.number(), events, 0}}};
  const int ready = poll(watched.data(), watched.size(), milliseconds);
  eventfd_t rings = 0;
  eventfd_read(event_.number(), &rings);
  return ready != 0;
}

Switchboard::Switchboard(const LineAddress& address, std::size_t lines)
    : bells_(lines), path_(address.path), jacks_(lines) {
  listener_ = path_.empty() ? bindTcp(address, port_) : bindUnix(path_);
  if (listen(listener_.number(), SOMAXCONN) != 0) failWithErrno("listen");
  thread_ = std::thread([this] { serve(); });
}

Switchboard::~Switchboard() {
  {
    const Lock lock(mutex_);
    stopping_ = true;
  }
  stop_.ring();
  thread_.join();
  if (!path_.empty()) unlink(path_.c_str());
}

void Switchboard::serve() {
  while (true) {
    Descriptor call(accept4(listener_.number(), nullptr, nullptr, kSocketFlags));
    // Out of descriptors, the listener stays readable, and polling it would spin.
    if (!call)
      static_cast<void>(errno == EAGAIN ? stop_.wait(listener_, POLLIN)
                                        : stop_.wait(Descriptor(), 0, kPauseMilliseconds));
    const Lock lock(mutex_);
    if (stopping_) return;
    if (!call) continue;
    const auto jack = std::find_if(jacks_.begin(), jacks_.end(), [](const Jack& each) { return !each.busy; });
    if (jack == jacks_.end()) {
      constexpr std::string_view kBusy = "All lines are busy; call again later.\r\n";
      send(call.number(), kBusy.data(), kBusy.size(), MSG_NOSIGNAL);
      continue;
    }
    jack->busy = true;
    jack->call = std::move(call);
    bells_[narrow<std::size_t>(jack - jacks_.begin())].ring();
  }
}

Descriptor Switchboard::answer(std::size_t line) {
  const Lock lock(mutex_);
  return std::move(jacks_[line].call);
}

void Switchboard::clear(std::size_t line) {
  const Lock lock(mutex_);
  jacks_[line].busy = false;
}

}  // namespace os360
