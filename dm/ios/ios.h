#pragma once

#include <deque>
#include <list>
#include <map>
#include <set>

#include "dm/ios/rqe.h"
#include "volumes/base/mutex.h"

namespace os360 {

class Media;

/// The numbers of the physical channels that reach a device. Devices with equal sets share a logical channel.
using ChannelSet = std::set<std::size_t>;

/// The input/output supervisor. A request waits in its device's seek queue, by cylinder, and then in its logical
/// channel's queue, by priority. Thread-safe.
class Ios {
 public:
  explicit Ios(Media& media);
  Ios(const Ios&) = delete;
  Ios& operator=(const Ios&) = delete;
  /// No request may be outstanding.
  ~Ios();

  /// An empty `channels` gives the device a physical channel of its own.
  Ucb& attach(Ucb ucb, ChannelSet channels = {});

  /// EXCP: queues the request and returns. The outcome is posted in its ECB.
  void excp(Iob& iob);
  /// WAIT for a request. If it has not started when its turn comes, it runs on the caller's thread.
  void wait(Iob& iob);
  /// EXCP and WAIT.
  void run(Iob& iob);
  /// Ends a task's requests: those queued are posted as purged, those running are halted and waited for.
  void purge(const Task* task);

  /// HALT I/O: ends one request in the same way.
  void halt(const Iob& iob);

  /// Every attached device.
  [[nodiscard]] std::vector<Ucb*> units();
  /// Gives a device that cannot be shared to a task, unless it is taken. release() gives back all that a task has.
  bool reserve(const Ucb& ucb, const Task* task);
  void release(const Task* task);

  /// While a physical channel is held it starts nothing, and requests queue up.
  void hold(std::size_t channel, bool held);
  /// The first physical channel that reaches the device.
  [[nodiscard]] std::size_t channelOf(const Ucb& ucb) const;
  void injectErrors(std::size_t channel, std::size_t count, Sense sense);

  /// The latest requests, oldest first.
  [[nodiscard]] std::vector<TraceEntry> trace() const;
  [[nodiscard]] std::vector<DeviceStatistics> statistics() const;

 private:
  using Request = std::list<Rqe>::iterator;

  struct PhysicalChannel {
    Channel channel;
    bool busy = false;
    bool held = false;
    Condition wake;
    std::thread server;
  };
  struct LogicalChannel {
    std::vector<Request> queue;
  };
  struct Unit {
    Ucb ucb;
    ChannelSet channels;
    LogicalChannel* logical = nullptr;
    std::vector<Request> seekQueue;
    bool busy = false;  ///< From its seek until its request ends.
    std::uint16_t cylinder = 0;
    std::uint64_t sweep = 0;
    DeviceStatistics statistics;
    const Task* owner = nullptr;
  };

  bool submit(Iob& iob, bool attended);
  Unit& unitOf(Request request) OS360_REQUIRES(mutex_) { return units_[request->iob->deb->ucb().number]; }
  void queueForSeek(Request request) OS360_REQUIRES(mutex_);
  void startSeek(Unit& unit) OS360_REQUIRES(mutex_);
  std::optional<Request> nextFor(std::size_t channel) OS360_REQUIRES(mutex_);
  void purgeIf(const std::function<bool(const Rqe&)>& chosen);
  void wakeWhoeverCanStart() OS360_REQUIRES(mutex_);
  void serve(std::size_t channel);
  /// These two let go of the lock for a while.
  void execute(Request request, std::size_t channel) OS360_REQUIRES(mutex_);
  void finish(Request request, Completion completion) OS360_REQUIRES(mutex_);

  Media& media_;
  mutable Mutex mutex_;
  Condition changed_;
  std::deque<Unit> units_ OS360_GUARDED_BY(mutex_);
  std::map<std::size_t, PhysicalChannel> physical_ OS360_GUARDED_BY(mutex_);
  std::map<ChannelSet, LogicalChannel> logical_ OS360_GUARDED_BY(mutex_);
  std::list<Rqe> requests_ OS360_GUARDED_BY(mutex_);
  std::vector<TraceEntry> trace_ OS360_GUARDED_BY(mutex_);
  std::uint64_t submitted_ OS360_GUARDED_BY(mutex_) = 0;
  std::uint64_t finished_ OS360_GUARDED_BY(mutex_) = 0;
  bool stopping_ OS360_GUARDED_BY(mutex_) = false;
};

}  // namespace os360
