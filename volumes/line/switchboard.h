#pragma once

#include <thread>
#include <utility>

#include "volumes/base/bytes.h"
#include "volumes/base/mutex.h"
#include "volumes/host/descriptor.h"

namespace os360 {

/// Ends another thread's poll(). Thread-safe.
class Bell {
 public:
  Bell();

  void ring() const;
  /// Waits until it rings or `socket`, if there is one, has `events`. Returns false after `milliseconds`, unless -1.
  [[nodiscard]] bool wait(const Descriptor& socket, short events, int milliseconds = -1) const;

 private:
  Descriptor event_;
};

/// Where terminals call.
struct LineAddress {
  std::string path;                ///< A Unix socket, which only its owner may use. If empty, TCP.
  std::uint16_t port = 0;          ///< 0 takes any free one.
  std::string host = "127.0.0.1";  ///< A numeric IPv4 or IPv6 address of this machine.
};

/// A listening socket that puts each call through to the first free line, and turns the rest away. Thread-safe.
class Switchboard {
 public:
  Switchboard(const LineAddress& address, std::size_t lines);
  Switchboard(const Switchboard&) = delete;
  Switchboard& operator=(const Switchboard&) = delete;
  ~Switchboard();

  /// The TCP port that it listens on; 0 for a Unix socket.
  [[nodiscard]] std::uint16_t port() const { return port_; }
  /// Rung when a call comes for the line.
  [[nodiscard]] const Bell& bell(std::size_t line) const { return bells_[line]; }
  /// The call that waits on the line, if there is one. The line stays busy until clear().
  Descriptor answer(std::size_t line);
  void clear(std::size_t line);

 private:
  struct Jack {
    Descriptor call;
    bool busy = false;
  };

  void serve();

  std::vector<Bell> bells_;
  std::string path_;
  Descriptor listener_;
  std::uint16_t port_ = 0;
  Bell stop_;
  Mutex mutex_;
  std::vector<Jack> jacks_ OS360_GUARDED_BY(mutex_);
  bool stopping_ OS360_GUARDED_BY(mutex_) = false;
  std::thread thread_;
};

}  // namespace os360
