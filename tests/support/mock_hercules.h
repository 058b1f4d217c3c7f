#pragma once

#include <list>
#include <mutex>

#include "dm/system/system.h"
#include "volumes/live/live_disk.h"

namespace os360::test {

/// A shared-device server of one disk, in memory. It is thread-safe, and must outlive its clients.
class MockHercules {
 public:
  using Tracks = std::vector<Bytes>;
  static constexpr std::uint8_t kStart = 0xE2;
  static constexpr std::uint8_t kRelease = 0xE7;
  static constexpr std::uint8_t kRead = 0xE8;
  static constexpr std::uint8_t kWrite = 0xE9;
  /// Sees each request and its answer, which it may alter. An empty answer cuts the connection.
  using Meddler = std::function<void(ByteView request, Bytes& answer)>;

  MockHercules(const Geometry& geometry, Tracks tracks) : geometry_(geometry), tracks_(std::move(tracks)) {}
  static Tracks tracksOf(const DiskVolume& volume);

  [[nodiscard]] LiveSpec spec(bool writable = true);
  [[nodiscard]] Tracks tracks() const;
  /// Writes those that differ, as the guest would in one channel program. A meddler may call it.
  void guestWrites(const Tracks& wanted);
  /// The same without telling the clients, as dropping a shadow file does.
  void replaceUnannounced(Tracks tracks);
  void setMeddler(Meddler meddler);
  /// Whether a client has the device.
  [[nodiscard]] bool isHeld() const;

 private:
  class Client;

  Bytes answer(Client& client, ByteView request);
  void announce(PageNumber track, const Client* writer);

  Geometry geometry_;
  mutable std::recursive_mutex mutex_;
  Tracks tracks_;
  std::list<Client*> clients_;
  const Client* holder_ = nullptr;
  Meddler meddler_;
};

}  // namespace os360::test
