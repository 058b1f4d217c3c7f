#include "volumes/live/live_disk.h"

#include "volumes/base/compression.h"
#include "volumes/base/error.h"
#include "volumes/base/log.h"
#include "volumes/disk/track_image.h"

namespace os360 {

namespace {

using namespace std::chrono_literals;

constexpr auto kPollEvery = 400ms;
/// While the guest writes, frequent polls keep its purge lists from overflowing.
constexpr auto kPollBusyGuestEvery = 20ms;
constexpr auto kGuestCountsAsBusyFor = 2s;
constexpr auto kTellListenerAtMostEvery = 100ms;
constexpr auto kReconnectEvery = 1s;

constexpr auto kPatienceWithReserve = 2s;
constexpr auto kLeastPatience = 100ms;
constexpr auto kPatienceOfPoll = 20ms;
// These two make up the longest hold for reading.
constexpr auto kLongestBatch = 20ms;
constexpr auto kLongestComparison = 60ms;
constexpr PageNumber kMostTracksInBatch = 128;
constexpr std::size_t kMostComparedForRead = 512;
constexpr std::size_t kMostComparedForPoll = 64;

/// The threads of all disks wake together, which costs a processor less than waking for each.
LiveClock::time_point nextBeat(LiveClock::time_point now, LiveClock::duration period) {
  return now + period - now.time_since_epoch() % period;
}

}  // namespace

LiveDisk::LiveDisk(const LiveSpec& spec, PageCache& cache)
    : path_(spec.address.text()),
      connection_(spec.address, spec.dial ? spec.dial : tcpDial(spec.address), stop_.get_token()),
      geometry_(connection_.geometry()),
      snapshot_(cache),
      readOnlyReason_(spec.readOnlyReason) {
  if (!spec.type.empty() && spec.type != geometry_.model->type())
    fail(Fault::Invalid, "the configuration has a {} there, and Hercules a {}; another Hercules may have that port",
         spec.type, geometry_.model->type());
  poll();
  watcher_ = std::thread([this] { watch(); });
}

void LiveDisk::disconnect() {
  if (!stop_.request_stop()) return;
  Lock lock(mutex_);
  wake_.notifyAll();
  lock.unlock();
  watcher_.join();
  lock.lock();
  connection_.giveUp(path_ + " has been disconnected");
}

bool LiveDisk::tryHold(LiveClock::duration patience, const Work& work) {
  connection_.requireUp();
  const auto began = LiveClock::now();
  // Callers who queue behind one reserve must not each wait for all of it.
  if (busySince_)
    patience = std::min(patience, std::max<LiveClock::duration>(*busySince_ + patience - began, kLeastPatience));
  const auto since = std::exchange(busySince_, std::nullopt);
  try {
    const bool held = connection_.hold(
        patience,
        [this](const PurgeList& list) {
          mutex_.assertHeld();
          const auto now = LiveClock::now();
          if (!list.tracks.empty()) lastListed_ = now;
          history_.hear(list, now);
          snapshot_.hear(list, now);
        },
        work);
    if (!held) busySince_ = since.value_or(began);
    return held;
  } catch (const Error&) {
    if (!connection_.isUp()) snapshot_.distrust();
    throw;
  }
}

void LiveDisk::hold(const Work& work) {
  if (!tryHold(kPatienceWithReserve, work)) failReserved();
}

void LiveDisk::failReserved() const {
  throw Error(Fault::Busy, fmt::format("the guest, or another system, keeps {} reserved; try again later", path_), "",
              Error::Detail::Passing);
}

void LiveDisk::failOvertaken() {
  throw OvertakenByGuest(*this, OvertakenByGuest::Need::NewSnapshot, "the guest keeps writing to its volume");
}

Page LiveDisk::read(PageNumber track) {
  const Lock lock(mutex_);
  if (const auto own = pending_.pages().find(track); own != pending_.pages().end()) return own->second;
  connection_.requireUp();
  advanceIfAlone();
  if (Page page = snapshot_.serve(track)) return page;
  return fetch(track);
}

// A reader who goes on where the last batch ended gets a longer one.
Page LiveDisk::fetch(PageNumber track) {
  const PageNumber count = track == lastFetched_.end ? 2 * (lastFetched_.end - lastFetched_.first) + 1 : 1;
  const PageNumber end = std::min<PageNumber>(track + std::min(count, kMostTracksInBatch), geometry_.tracks());
  Page wanted;
  hold([&](SharedDevice& device) {
    mutex_.assertHeld();
    advanceIfAlone();
    resolveOverflow(device, kMostComparedForRead);
    const auto deadline = LiveClock::now() + kLongestBatch;
    wanted = snapshot_.take(track, device.read(track), history_);
    PageNumber& next = (lastFetched_ = {track, track + 1}).end;
    try {
      for (; wanted && next < end && LiveClock::now() < deadline; ++next) {
        if (!snapshot_.has(next)) snapshot_.take(next, device.read(next), history_);
      }
    } catch (const Error&) {
      // Whoever really needs that track meets the same damage.
      if (device.broken()) throw;
    }
  });
  if (!wanted) failOvertaken();
  snapshot_.noteServed(track, *wanted);
  return wanted;
}

void LiveDisk::resolveOverflow(SharedDevice& device, std::size_t mostTracks) {
  const auto deadline = LiveClock::now() + kLongestComparison;
  snapshot_.resolveOverflow(mostTracks, [&](PageNumber track) -> std::optional<Bytes> {
    try {
      if (LiveClock::now() < deadline) return device.read(track);
    } catch (const Error&) {
      if (device.broken()) throw;
    }
    return std::nullopt;
  });
}

void LiveDisk::release(PageNumber track) {
  const Lock lock(mutex_);
  snapshot_.release(track);
}

void LiveDisk::setListener(std::function<void()> listener) {
  const Lock calling(listenerMutex_);
  listener_ = std::move(listener);
  const Lock lock(mutex_);
  steady_ = listener_ != nullptr;
}

bool LiveDisk::tryPoll(LiveClock::duration patience) {
  if (!tryHold(patience, {})) return false;
  if (snapshot_.changes().unknown) {
    tryHold(patience, [this](SharedDevice& device) {
      mutex_.assertHeld();
      resolveOverflow(device, kMostComparedForPoll);
    });
  }
  return true;
}

void LiveDisk::poll() {
  const Lock lock(mutex_);
  if (!tryPoll(kPatienceWithReserve)) failReserved();
  advanceIfAlone();
}

bool LiveDisk::hasChanged() const {
  const Lock lock(mutex_);
  return !snapshot_.changes().empty() || (unreported_ && connection_.isUp());
}

GuestChanges LiveDisk::advance() {
  const Lock lock(mutex_);
  GuestChanges changes = snapshot_.advance();
  changes.unknown = std::exchange(unreported_, false) || changes.unknown;
  if (!changes.empty()) ++epoch_;
  return changes;
}

void LiveDisk::advanceIfAlone() {
  if (steady_ || !pending_.empty() || snapshot_.advance().empty()) return;
  unreported_ = true;
  ++epoch_;
}

void LiveDisk::remindLater() {
  const Lock lock(mutex_);
  unreported_ = true;
}

void LiveDisk::requireCurrent(const std::vector<PageNumber>& tracks) {
  const Lock lock(mutex_);
  const GuestChanges& changes = snapshot_.changes();
  for (const PageNumber track : tracks) {
    if (changes.unknown || changes.tracks.contains(track)) failOvertaken();
  }
}

bool LiveDisk::isUnsettled(TrackSpan tracks) const {
  const Lock lock(mutex_);
  return snapshot_.isUnsettled(tracks.first, tracks.end);
}

LiveClock::time_point LiveDisk::watchedSince() const {
  const Lock lock(mutex_);
  return watchedSince_;
}

bool LiveDisk::isLeftOver(PageNumber track) {
  const std::uint64_t present = checksum(*read(track));
  const Lock lock(mutex_);
  return leftOver_.contains({track, present});
}

void LiveDisk::markLeftOver(PageNumber track) {
  const std::uint64_t present = checksum(*read(track));
  const Lock lock(mutex_);
  leftOver_.emplace(track, present);
}

void LiveDisk::permit(WritePermit permit) {
  const Lock lock(mutex_);
  pending_.add(std::move(permit));
}

bool LiveDisk::permits(PageNumber track) const {
  const Lock lock(mutex_);
  return pending_.mayWrite(track);
}

void LiveDisk::write(PageNumber track, Bytes image) {
  const std::string reason = readOnlyReason();
  const Lock lock(mutex_);
  if (!reason.empty() || !pending_.mayWrite(track))
    fail(Fault::ReadOnly, "{} is read-only: {}", path_, reason.empty() ? kOnlyMembersChange : reason);
  pending_.write(track, std::move(image));
}

std::string LiveDisk::readOnlyReason() const {
  const Lock lock(reasonMutex_);
  return readOnlyReason_;
}

void LiveDisk::makeReadOnly(const std::string& reason) {
  const Lock lock(reasonMutex_);
  if (readOnlyReason_.empty()) readOnlyReason_ = reason;
}

// Hercules tells of a read-only disk only by refusing a WRITE, so the end of the first track is written as it is.
void LiveDisk::requireWritable() {
  const Lock lock(mutex_);
  if (takesWrites_) return;
  try {
    hold([](SharedDevice& device) {
      const Bytes first = device.read(0);
      const std::size_t marker = first.size() - Count::kSize;
      device.write(0, marker, slice(first, marker, Count::kSize));
      device.read(1);
    });
  } catch (const Error& error) {
    if (error.fault() == Fault::ReadOnly) makeReadOnly(error.what());
    throw;
  }
  takesWrites_ = true;
}

bool LiveDisk::hasOpenTransaction() {
  const Lock lock(mutex_);
  return !pending_.empty();
}

std::map<PageNumber, Page> LiveDisk::lookAgain(SharedDevice& device) {
  if (snapshot_.changes().unknown) failOvertaken();
  for (const WritePermit& permit : pending_.permits()) {
    if (history_.lastOverflow() >= permit.quietSince) failOvertaken();
    for (const TrackSpan& span : permit.dataSet) {
      if (history_.lastByGuest(span.first, span.end).heard >= permit.quietSince) failOvertaken();
    }
  }
  std::map<PageNumber, Page> present;
  for (const PageNumber track : pending_.tracksReliedOn()) {
    const auto page = std::make_shared<const Bytes>(device.read(track));
    if (!snapshot_.confirm(track, *page)) failOvertaken();
    if (pending_.pages().contains(track)) present[track] = page;
  }
  return present;
}

void LiveDisk::commit() {
  const Lock lock(mutex_);
  bool begun = false;
  bool sent = !pending_.hasWrites();
  try {
    if (!sent) {
      hold([&](SharedDevice& device) {
        mutex_.assertHeld();
        pending_.send(device, lookAgain(device), [&](PageNumber track, const Bytes& image) {
          mutex_.assertHeld();
          begun = true;
          leftOver_.emplace(track, checksum(image));
          history_.noteOwn(track, LiveClock::now());
        });
        sent = true;
      });
    }
  } catch (const Error& error) {
    if (begun && !sent) {
      snapshot_.distrust();
      if (error.fault() == Fault::ReadOnly) {
        makeReadOnly(error.what());
        throw;
      }
      fail(Fault::Io, "it was cut short, and each member is either as it was or as it was to be: {}", error.what());
    }
    // Hercules has every write if only the END went unanswered.
    if (!sent) throw;
  }
  for (const auto& [track, page] : pending_.pages()) {
    snapshot_.takeOwn(track, page);
    leftOver_.erase(leftOver_.lower_bound({track, 0}), leftOver_.lower_bound({track + 1, 0}));
  }
  pending_ = {};
}

void LiveDisk::rollback() {
  const Lock lock(mutex_);
  pending_ = {};
  ++epoch_;
}

void LiveDisk::reconnect() {
  try {
    auto device = connection_.dial();
    const Lock lock(mutex_);
    connection_.resume(std::move(device));
    watchedSince_ = LiveClock::now();
    unreported_ = true;
  } catch (const Error& error) {
    const Lock lock(mutex_);
    connection_.giveUp(error.what());
  }
}

void LiveDisk::pollInPassing() {
  const Lock lock(mutex_);
  try {
    tryPoll(kPatienceOfPoll);
  } catch (const Error&) {
    // Whoever reads next meets the same error.
  }
  advanceIfAlone();
}

void LiveDisk::watch() {
  blockSignals();
  for (LiveClock::time_point told;;) {
    Lock lock(mutex_);
    const auto now = LiveClock::now();
    // Where the lists overflow even so, frequent polls would only slow the guest.
    const bool hurries = lastListed_ + kGuestCountsAsBusyFor > now && history_.lastOverflow() < lastListed_;
    const LiveClock::duration pause = !connection_.isUp() ? kReconnectEvery
                                      : hurries           ? kPollBusyGuestEvery
                                                          : kPollEvery;
    if (!stop_.stop_requested()) wake_.waitUntil(lock, nextBeat(now, pause));
    if (stop_.stop_requested()) return;
    const bool isUp = connection_.isUp();
    lock.unlock();
    // The listener hears of a loss first, since connecting may take seconds.
    if (!isUp && !hasChanged()) reconnect();
    pollInPassing();
    if (LiveClock::now() < told + kTellListenerAtMostEvery || !(listenerIsDue_.exchange(false) || hasChanged()))
      continue;
    const Lock calling(listenerMutex_);
    if (listener_) listener_();
    told = LiveClock::now();
  }
}

}  // namespace os360
