#include "volumes/live/connection.h"

#include <thread>

#include "volumes/base/code_page.h"
#include "volumes/base/error.h"
#include "volumes/base/log.h"
#include "volumes/disk/track_image.h"

namespace os360 {

namespace {

constexpr std::chrono::microseconds kFirstPauseWhenBusy(100);
constexpr std::chrono::microseconds kLongestPauseWhenBusy(5000);
constexpr std::size_t kIdentityLength = 16;

/// The start of the volume label, which has the serial and the VTOC's address; empty if there is none.
Bytes identityOf(ByteView firstTrack) {
  for (std::size_t at = kHomeAddressSize; !isEndMarker(firstTrack, at);) {
    const Count count = Count::decode(firstTrack, at);
    at += Count::kSize;
    if (sameBytes(slice(firstTrack, at, count.keyLength), ebcdicField("VOL1", 4)) &&
        count.dataLength >= kIdentityLength)
      return toBytes(slice(firstTrack, at + count.keyLength, kIdentityLength));
    at += count.keyAndData();
  }
  return {};
}

}  // namespace

Connection::Connection(DeviceAddress address, Dial dial, std::stop_token stop)
    : address_(std::move(address)),
      dial_(std::move(dial)),
      stop_(std::move(stop)),
      device_(connect()),
      geometry_(device_->geometry()) {}

std::unique_ptr<SharedDevice> Connection::connect() const {
  try {
    return std::make_unique<SharedDevice>(dial_(LiveClock::now() + SharedDevice::kAnswerWithin, stop_),
                                          address_.number);
  } catch (const Error& error) {
    if (error.fault() != Fault::Io) throw error.within("Hercules at " + address_.server());
    throw Error(Fault::Io,
                fmt::format("Hercules cannot be reached at {}: {}; it must be running, with SHRDPORT {} in its "
                            "configuration",
                            address_.server(), error.what(), address_.port),
                "", Error::Detail::Passing);
  }
}

std::unique_ptr<SharedDevice> Connection::dial() const {
  auto device = connect();
  if (device->geometry() != geometry_) fail(Fault::Io, "{} is now another kind of disk; mount again", address_.text());
  return device;
}

void Connection::resume(std::unique_ptr<SharedDevice> device) {
  device_ = std::move(device);
  started_ = false;
}

void Connection::giveUp(const std::string& reason) {
  if (whyDown_.empty() && identity_ && !stop_.stop_requested()) logWarning(reason);
  device_.reset();
  whyDown_ = reason;
}

void Connection::requireUp() const {
  if (!device_) throw Error(Fault::Io, whyDown_, "", Error::Detail::Passing);
}

// A START that waits cannot be taken back, and would hold up Hercules' other clients of the device too.
std::optional<PurgeList> Connection::start(LiveClock::duration patience) {
  const auto deadline = LiveClock::now() + patience;
  for (auto pause = kFirstPauseWhenBusy;; pause = std::min(2 * pause, kLongestPauseWhenBusy)) {
    if (auto list = device_->start()) return list;
    if (LiveClock::now() >= deadline || stop_.stop_requested()) return std::nullopt;
    std::this_thread::sleep_for(pause);
  }
}

// The operator can put another image on the drive, and no purge list tells of that.
void Connection::requireSameVolume() {
  const Bytes identity = identityOf(device_->read(0));
  if (identity_.value_or(identity) != identity) {
    giveUp(fmt::format("{} now has another volume, or a new label; mount again", address_.text()));
    requireUp();
  }
  identity_ = identity;
  if (!std::exchange(whyDown_, "").empty()) logWarning(fmt::format("{} is connected again", address_.text()));
}

bool Connection::hold(LiveClock::duration patience, const std::function<void(const PurgeList&)>& hear,
                      const std::function<void(SharedDevice&)>& work) {
  requireUp();
  std::exception_ptr failure;
  try {
    auto list = start(patience);
    if (!list) return false;
    try {
      // The first list always overflows, which then says nothing about the guest.
      const bool first = !std::exchange(started_, true);
      list->overflowed = list->overflowed && !first;
      hear(*list);
      if (work || first || list->overflowed || !list->tracks.empty()) requireSameVolume();
      if (work) work(*device_);
    } catch (...) {
      if (!device_ || device_->broken()) throw;
      failure = std::current_exception();
    }
    device_->end();
  } catch (const Error& error) {
    if (device_) giveUp(fmt::format("the connection to Hercules at {} is lost: {}", address_.text(), error.what()));
    requireUp();
  }
  if (failure) std::rethrow_exception(failure);
  return true;
}

}  // namespace os360
