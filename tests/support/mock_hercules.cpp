#include "support/mock_hercules.h"

#include "volumes/base/error.h"
#include "volumes/disk/track_image.h"

namespace os360::test {

namespace {

constexpr std::size_t kLongestPurgeList = 16;

Bytes bigEndian(std::uint64_t value, std::size_t width) {
  Bytes bytes(width);
  putNumber(bytes, 0, width, value);
  return bytes;
}

}  // namespace

class MockHercules::Client final : public Wire {
 public:
  explicit Client(MockHercules& server) : server_(server) {
    const std::lock_guard lock(server_.mutex_);
    server_.clients_.push_back(this);
  }
  ~Client() override {
    const std::lock_guard lock(server_.mutex_);
    server_.clients_.remove(this);
    if (server_.holder_ == this) server_.holder_ = nullptr;
  }

  void send(ByteView bytes, LiveClock::time_point /*deadline*/) override {
    const std::lock_guard lock(server_.mutex_);
    unread_ = server_.answer(*this, bytes);
    if (server_.meddler_) server_.meddler_(bytes, unread_);
  }
  void receive(MutableBytes into, LiveClock::time_point /*deadline*/) override {
    if (into.size() > unread_.size()) fail(Fault::Io, "it has closed the connection");
    putBytes(into, 0, ByteView(unread_).first(into.size()));
    unread_.erase(unread_.begin(), unread_.begin() + narrow<std::ptrdiff_t>(into.size()));
  }

  std::set<PageNumber> purged;
  bool overflowed = true;

 private:
  MockHercules& server_;
  Bytes unread_;
};

MockHercules::Tracks MockHercules::tracksOf(const DiskVolume& volume) {
  Tracks tracks;
  for (PageNumber track = 0; track < volume.geometry().tracks(); ++track)
    tracks.push_back(*volume.ucb().source->read(track));
  return tracks;
}

LiveSpec MockHercules::spec(bool writable) {
  return {{"mock", DeviceAddress::kUsualPort, 0x150},
          writable ? "" : "it was asked to be",
          [this](LiveClock::time_point /*deadline*/, const std::stop_token& /*stop*/) {
            return std::make_unique<Client>(*this);
          }};
}

MockHercules::Tracks MockHercules::tracks() const {
  const std::lock_guard lock(mutex_);
  return tracks_;
}

void MockHercules::announce(PageNumber track, const Client* writer) {
  for (Client* client : clients_) {
    if (client != writer) client->purged.insert(track);
  }
}

void MockHercules::guestWrites(const Tracks& wanted) {
  std::unique_lock lock(mutex_);
  while (holder_ != nullptr) {
    lock.unlock();
    std::this_thread::yield();
    lock.lock();
  }
  for (PageNumber track = 0; track < tracks_.size(); ++track) {
    if (std::exchange(tracks_[track], wanted[track]) != wanted[track]) announce(track, nullptr);
  }
}

void MockHercules::replaceUnannounced(Tracks tracks) {
  const std::lock_guard lock(mutex_);
  tracks_ = std::move(tracks);
}

void MockHercules::setMeddler(Meddler meddler) {
  const std::lock_guard lock(mutex_);
  meddler_ = std::move(meddler);
}

bool MockHercules::isHeld() const {
  const std::lock_guard lock(mutex_);
  return holder_ != nullptr;
}

Bytes MockHercules::answer(Client& client, ByteView request) {
  const ByteView given = request.subspan(8);
  std::uint8_t code = 0;
  Bytes data;
  if (request[0] == 0xE0) {
    data = bigEndian(1, 2);
  } else if (request[0] == 0xEB && request[1] == 0x48) {
    data = bigEndian(geometry_.cylinders, 4);
  } else if (request[0] == 0xEB) {
    data.resize(64);
    put16(data, 3, parseDeviceNumber(geometry_.model->type()).value());
    put16(data, 14, geometry_.heads());
  } else if (request[0] == kStart && holder_ != nullptr) {
    code = 0x20;
  } else if (request[0] == kStart) {
    holder_ = &client;
    const std::set<PageNumber> purged = std::exchange(client.purged, {});
    const bool all = std::exchange(client.overflowed, false) || purged.size() > kLongestPurgeList;
    if (all || !purged.empty()) code = 0x08;
    for (const PageNumber track : all ? std::set<PageNumber>() : purged) append(data, bigEndian(track, 4));
  } else if (holder_ != &client) {
    code = 0xF4;
  } else if (request[0] == kRead) {
    data = tracks_.at(get32(given, 0));
  } else if (request[0] == kWrite) {
    const PageNumber number = get32(given, 2);
    Bytes& track = tracks_.at(number);
    track.resize(geometry_.model->imageTrackSize());
    putBytes(track, get16(given, 0), given.subspan(6));
    track.resize(checkedTrackLength(track, geometry_.trackAt(number)));
    announce(number, &client);
  } else if (request[0] != kRelease) {
    holder_ = nullptr;
  }
  Bytes message = toBytes(request.first(8));
  put16(message, 0, unsigned{code} << 8U);
  put16(message, 4, data.size());
  append(message, data);
  return message;
}

}  // namespace os360::test
