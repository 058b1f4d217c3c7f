#include "dm/ios/ios.h"

#include "volumes/base/error.h"
#include "volumes/journal/media.h"

namespace os360 {

namespace {

constexpr std::size_t kTraceLength = 256;
constexpr std::size_t kFirstPrivateChannel = 16;

bool isDisk(const Ucb& ucb) { return ucb.deviceClass == DeviceClass::Disk; }

/// On a disk the file mask refuses writes; other devices have none, so the supervisor reads the program.
bool writesThroughInputDeb(const Iob& iob) {
  const DeviceClass deviceClass = iob.deb->ucb().deviceClass;
  if (iob.deb->writable() || deviceClass == DeviceClass::Disk) return false;
  return std::any_of(iob.program.begin(), iob.program.end(), [deviceClass](const Ccw& ccw) {
    const auto code = static_cast<unsigned>(ccw.command);
    const bool marksTape = deviceClass == DeviceClass::Tape && (code == 0x1F || code == 0x17);
    return (code & 3U) == 1 || marksTape;
  });
}

}  // namespace

Ios::Ios(Media& media) : media_(media) {}

Ios::~Ios() {
  {
    const Lock lock(mutex_);
    stopping_ = true;
  }
  for (auto& [number, channel] : physical_) {
    channel.wake.notifyAll();
    if (channel.server.joinable()) channel.server.join();
  }
}

Ucb& Ios::attach(Ucb ucb, ChannelSet channels) {
  const Lock lock(mutex_);
  if (channels.empty())
    channels = {std::max(kFirstPrivateChannel, physical_.empty() ? 0 : physical_.rbegin()->first + 1)};
  for (const std::size_t number : channels) physical_.try_emplace(number);
  ucb.number = units_.size();
  if (ucb.source == nullptr) ucb.source = ucb.medium;
  Unit& unit = units_.emplace_back(Unit{std::move(ucb), channels, &logical_[channels]});
  unit.statistics.ucb = &unit.ucb;
  return unit.ucb;
}

void Ios::excp(Iob& iob) { submit(iob, false); }

void Ios::run(Iob& iob) {
  if (submit(iob, true)) wait(iob);
}

bool Ios::submit(Iob& iob, bool attended) {
  if (iob.deb == nullptr) abend("400", Fault::Invalid, "the IOB names no DEB");
  const Ucb& ucb = iob.deb->ucb();
  {
    const Lock lock(mutex_);
    if (ucb.number >= units_.size() || &units_[ucb.number].ucb != &ucb)
      abend("300", Fault::Invalid, "the DEB belongs to another system");
  }
  const bool gated = iob.deb->writable() && ucb.source != nullptr;
  if (gated) media_.enterWrite(iob.issuer == std::thread::id() ? std::this_thread::get_id() : iob.issuer, *ucb.source);
  iob.ecb.clear();
  iob.end = {};
  iob.lastTrack = iob.seek;

  const Lock lock(mutex_);
  const auto request = requests_.insert(requests_.end(), Rqe{&iob, iob.seek, 0, 0, attended, gated});
  Unit& unit = unitOf(request);
  request->trace = {++submitted_, iob.macro, &ucb, iob.seek, iob.deb->priority()};
  request->trace.seekQueueAhead = unit.statistics.queued++;
  ++unit.statistics.excps;
  if (isDisk(ucb) && iob.deb->extentOf(iob.seek) == nullptr) {
    finish(request, Completion::ExtentViolation);
    return false;
  }
  if (writesThroughInputDeb(iob)) {
    iob.end.csw.unit.bits |= UnitStatus::kUnitCheck;
    iob.end.sense = {Sense::kCommandReject};
    finish(request, Completion::Exceptional);
    return false;
  }
  queueForSeek(request);
  wakeWhoeverCanStart();
  return true;
}

// The mechanism sweeps one way. A request at or behind it waits for the next sweep, so that none can starve.
void Ios::queueForSeek(Request request) {
  Unit& unit = unitOf(request);
  const bool ahead = isDisk(unit.ucb) && request->track.cylinder > unit.cylinder;
  request->sweep = unit.sweep + (ahead ? 0 : 1);
  const auto order = [&unit](Request each) {
    return std::pair(each->sweep, isDisk(unit.ucb) ? each->track.cylinder : 0);
  };
  unit.seekQueue.insert(std::upper_bound(unit.seekQueue.begin(), unit.seekQueue.end(), request,
                                         [&](Request a, Request b) { return order(a) < order(b); }),
                        request);
  unit.statistics.deepestSeekQueue = std::max(unit.statistics.deepestSeekQueue, unit.seekQueue.size());
  startSeek(unit);
}

// A seek needs no channel, so it overlaps the transfers of other devices.
void Ios::startSeek(Unit& unit) {
  if (unit.busy || unit.seekQueue.empty()) return;
  const Request request = unit.seekQueue.front();
  unit.seekQueue.erase(unit.seekQueue.begin());
  unit.busy = true;
  unit.sweep = request->sweep;
  if (isDisk(unit.ucb) && request->track.cylinder != unit.cylinder) {
    ++unit.statistics.seeks;
    unit.statistics.cylindersMoved += narrow<std::uint64_t>(std::abs(request->track.cylinder - unit.cylinder));
    unit.cylinder = request->track.cylinder;
  }
  std::vector<Request>& queue = unit.logical->queue;
  request->trace.channelQueueAhead = std::max(request->trace.channelQueueAhead, queue.size());
  queue.insert(std::find_if(queue.begin(), queue.end(),
                            [&](Request other) { return other->trace.priority < request->trace.priority; }),
               request);
  unit.statistics.deepestChannelQueue = std::max(unit.statistics.deepestChannelQueue, queue.size());
}

std::optional<Ios::Request> Ios::nextFor(std::size_t channel) {
  const PhysicalChannel& physical = physical_.at(channel);
  std::optional<Request> best;
  if (physical.busy || physical.held) return best;
  for (const auto& [channels, logical] : logical_) {
    if (logical.queue.empty() || !channels.contains(channel)) continue;
    const Request head = logical.queue.front();
    const auto rank = [](Request each) { return std::pair(255 - each->trace.priority, each->trace.sequence); };
    if (!best || rank(head) < rank(*best)) best = head;
  }
  return best;
}

void Ios::wakeWhoeverCanStart() {
  changed_.notifyAll();
  for (const auto& [channels, logical] : logical_) {
    if (logical.queue.empty() || logical.queue.front()->attended) continue;
    for (const std::size_t number : channels) {
      PhysicalChannel& physical = physical_.at(number);
      if (!physical.server.joinable()) physical.server = std::thread([this, number] { serve(number); });
      if (!physical.busy) physical.wake.notifyOne();
    }
  }
}

void Ios::serve(std::size_t channel) {
  blockSignals();
  Lock lock(mutex_);
  while (!stopping_) {
    const auto request = nextFor(channel);
    if (request && !(*request)->attended) {
      execute(*request, channel);
    } else {
      physical_.at(channel).wake.wait(lock);
    }
  }
}

void Ios::wait(Iob& iob) {
  Lock lock(mutex_);
  while (true) {
    const auto request =
        std::find_if(requests_.begin(), requests_.end(), [&iob](const Rqe& rqe) { return rqe.iob == &iob; });
    if (request == requests_.end()) return;
    request->attended = true;
    const ChannelSet& channels = unitOf(request).channels;
    const auto free = std::find_if(channels.begin(), channels.end(), [&](std::size_t channel) OS360_REQUIRES(mutex_) {
      return nextFor(channel) == request;
    });
    if (free != channels.end()) {
      execute(request, *free);
    } else {
      changed_.wait(lock);
    }
  }
}

void Ios::execute(Request request, std::size_t channel) {
  Unit& unit = unitOf(request);
  PhysicalChannel& physical = physical_.at(channel);
  unit.logical->queue.erase(unit.logical->queue.begin());
  physical.busy = true;
  request->trace.channel = channel;
  if (!unit.logical->queue.empty()) wakeWhoeverCanStart();
  Completion completion = Completion::Pending;
  // On the same cylinder the device stays with the request: an edit of a track must not be interleaved with another.
  do {
    const Unlocked running(mutex_);
    completion = startIo(*request, physical.channel);
  } while (completion == Completion::Pending && request->track.cylinder == unit.cylinder && !request->purged);
  physical.busy = false;
  unit.busy = false;
  if (completion == Completion::Pending && request->purged) completion = Completion::Purged;
  if (completion == Completion::Pending) queueForSeek(request);
  startSeek(unit);
  wakeWhoeverCanStart();
  if (completion != Completion::Pending) finish(request, completion);
}

void Ios::finish(Request request, Completion completion) {
  Iob& iob = *request->iob;
  TraceEntry& entry = request->trace;
  entry.ccws = iob.program.size();
  for (std::size_t i = 0; i < std::min(entry.ccws, TraceEntry::kCcwsKept); ++i)
    entry.firstCcws[i] = {iob.program[i].command, iob.program[i].flags, iob.program[i].count};
  entry.csw = iob.end.csw;
  entry.sense = iob.end.sense;
  entry.completion = completion;
  if (trace_.size() < kTraceLength) trace_.emplace_back();
  trace_[finished_++ % kTraceLength] = entry;
  DeviceStatistics& statistics = unitOf(request).statistics;
  --statistics.queued;
  statistics.commands += entry.executed;
  statistics.retries += entry.retries;
  if (completion == Completion::Exceptional && entry.sense.bits >= Sense::kOverrun) ++statistics.errors;

  // Once the ECB is posted the IOB may be gone.
  const std::function<void()> appendage = iob.appendage;
  PageSource* const written = request->gated ? unitOf(request).ucb.source : nullptr;
  requests_.erase(request);
  iob.ecb.post(completion);
  changed_.notifyAll();
  if (!appendage && written == nullptr) return;
  const Unlocked calling(mutex_);
  if (appendage) appendage();
  if (written != nullptr) media_.leaveWrite(*written);
}

void Ios::purge(const Task* task) {
  purgeIf([task](const Rqe& rqe) { return rqe.iob->deb->task() == task; });
}

void Ios::halt(const Iob& iob) {
  purgeIf([&iob](const Rqe& rqe) { return rqe.iob == &iob; });
}

void Ios::purgeIf(const std::function<bool(const Rqe&)>& chosen) {
  Lock lock(mutex_);
  while (true) {
    if (std::none_of(requests_.begin(), requests_.end(), chosen)) return;
    const auto request =
        std::find_if(requests_.begin(), requests_.end(), [&](const Rqe& rqe) { return chosen(rqe) && !rqe.purged; });
    if (request == requests_.end()) {
      changed_.wait(lock);
      continue;
    }
    request->purged = true;
    Unit& unit = unitOf(request);
    const bool awaitsChannel = std::erase(unit.logical->queue, request) > 0;
    if (awaitsChannel) unit.busy = false;
    if (awaitsChannel || std::erase(unit.seekQueue, request) > 0) {
      startSeek(unit);
      finish(request, Completion::Purged);
      wakeWhoeverCanStart();
    } else {
      unit.ucb.device->halt();
    }
  }
}

std::vector<Ucb*> Ios::units() {
  const Lock lock(mutex_);
  std::vector<Ucb*> all;
  for (Unit& unit : units_) all.push_back(&unit.ucb);
  return all;
}

bool Ios::reserve(const Ucb& ucb, const Task* task) {
  const Lock lock(mutex_);
  Unit& unit = units_.at(ucb.number);
  if (unit.owner != nullptr) return false;
  unit.owner = task;
  return true;
}

void Ios::release(const Task* task) {
  const Lock lock(mutex_);
  for (Unit& unit : units_) {
    if (unit.owner == task) unit.owner = nullptr;
  }
}

void Ios::hold(std::size_t channel, bool held) {
  const Lock lock(mutex_);
  physical_[channel].held = held;
  wakeWhoeverCanStart();
}

std::size_t Ios::channelOf(const Ucb& ucb) const {
  const Lock lock(mutex_);
  return *units_.at(ucb.number).channels.begin();
}

void Ios::injectErrors(std::size_t channel, std::size_t count, Sense sense) {
  const Lock lock(mutex_);
  physical_[channel].channel.injectErrors(count, sense);
}

std::vector<TraceEntry> Ios::trace() const {
  const Lock lock(mutex_);
  std::vector<TraceEntry> entries = trace_;
  if (finished_ > kTraceLength)
    std::rotate(entries.begin(), entries.begin() + narrow<std::ptrdiff_t>(finished_ % kTraceLength), entries.end());
  return entries;
}

std::vector<DeviceStatistics> Ios::statistics() const {
  const Lock lock(mutex_);
  std::vector<DeviceStatistics> all;
  for (const Unit& unit : units_) all.push_back(unit.statistics);
  return all;
}

}  // namespace os360
