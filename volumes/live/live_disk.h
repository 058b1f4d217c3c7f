#pragma once

#include <atomic>
#include <thread>

#include "volumes/base/mutex.h"
#include "volumes/journal/page_source.h"
#include "volumes/live/connection.h"
#include "volumes/live/pending_tracks.h"
#include "volumes/live/snapshot.h"

namespace os360 {

inline constexpr const char* kOnlyMembersChange =
    "a running Hercules has it, so only members can be changed; do anything else on the guest";

/// A disk of a running Hercules, and how to reach it.
struct LiveSpec {
  DeviceAddress address;
  std::string readOnlyReason;  ///< Empty to let members be changed.
  Dial dial;                   ///< Empty for TCP.
  std::string type;            ///< Such as 3350; empty for any.
};

class LiveDisk;

/// Thrown when work on a live disk must start again, after LiveDisk::advance(), because the guest has written what it
/// needs. It is no Error, so that nothing takes it for damage. No write has gone out.
class OvertakenByGuest : public std::runtime_error {
 public:
  enum class Need {
    NewSnapshot,
    Quiet  ///< The guest may be in the middle of a write, so it is worth waiting.
  };

  OvertakenByGuest(LiveDisk& which, Need needed, const std::string& reason)
      : std::runtime_error(reason), disk(&which), need(needed) {}

  LiveDisk* disk;
  Need need;
};

/// The tracks of a disk that a running Hercules serves. A thread of its own asks what the guest has written, and
/// connects again after a loss. The guest's I/O waits only during one call at a time. Thread-safe.
class LiveDisk final : public PageSource {
 public:
  /// Connects, or throws.
  LiveDisk(const LiveSpec& spec, PageCache& cache);
  ~LiveDisk() override { disconnect(); }
  /// Ends the connection and the thread for good.
  void disconnect();

  [[nodiscard]] const Geometry& geometry() const { return geometry_; }
  [[nodiscard]] const std::string& path() const override { return path_; }

  /// Throws Fault::Io while the connection is down, and Fault::Busy while the guest has the device reserved.
  Page read(PageNumber track) override;
  void release(PageNumber track) override;
  void readAhead(PageNumber /*first*/, std::size_t /*count*/) override {}
  [[nodiscard]] std::uint64_t epoch() const override { return epoch_; }

  /// Without a listener, the guest's writes show as soon as they are known. With one, the tracks stay those of one
  /// moment until advance(), and the disk's thread calls the listener when that is due. Returns once no earlier
  /// listener is running.
  void setListener(std::function<void()> listener);
  /// Has the listener called once more, even if nothing changes.
  void callListenerSoon() { listenerIsDue_ = true; }
  /// Asks what the guest has written. Throws as read() does.
  void poll();
  [[nodiscard]] bool hasChanged() const;
  /// Moves on to the present, and returns what has changed of the tracks that were read. Nobody may be using them.
  GuestChanges advance();
  /// Has the listener called again later, with unknown changes, when it could not deal with the last.
  void remindLater();
  /// Throws OvertakenByGuest if the guest is known to have written one of these since the moment.
  void requireCurrent(const std::vector<PageNumber>& tracks);
  /// Whether one of these tracks has been read as the guest had only just left it.
  [[nodiscard]] bool isUnsettled(TrackSpan tracks) const;

  /// Lets `look` see who wrote what and when.
  template <typename Look>
  auto withHistory(const Look& look) const {
    const Lock lock(mutex_);
    return look(history_);
  }
  /// Since when the history has had no gap.
  [[nodiscard]] LiveClock::time_point watchedSince() const;
  /// Whether the track is as a transaction that was cut short left it, or as it was at markLeftOver().
  [[nodiscard]] bool isLeftOver(PageNumber track);
  void markLeftOver(PageNumber track);

  /// Throws Fault::ReadOnly, and is read-only from then on, if Hercules takes no writes to it.
  void requireWritable();
  /// The open transaction writes only what a permit allows.
  void permit(WritePermit permit);
  [[nodiscard]] bool permits(PageNumber track) const;
  void write(PageNumber track, Bytes image) override;
  [[nodiscard]] std::string readOnlyReason() const override;
  void makeReadOnly(const std::string& reason) override;

  [[nodiscard]] bool hasOpenTransaction() override;
  /// Holds the device, looks again at what the transaction relied on, and sends its writes in order.
  void commit() override;
  void rollback() override;
  /// When the tracks reach the image is up to Hercules.
  void sync() override {}
  void checkpoint() override {}

 private:
  using Work = std::function<void(SharedDevice&)>;

  bool tryHold(LiveClock::duration patience, const Work& work) OS360_REQUIRES(mutex_);
  void hold(const Work& work) OS360_REQUIRES(mutex_);
  Page fetch(PageNumber track) OS360_REQUIRES(mutex_);
  void resolveOverflow(SharedDevice& device, std::size_t mostTracks) OS360_REQUIRES(mutex_);
  /// Without a listener, nobody else would move the snapshot on.
  void advanceIfAlone() OS360_REQUIRES(mutex_);
  [[noreturn]] void failReserved() const;
  [[noreturn]] void failOvertaken();
  /// The tracks to be written as they are now; throws OvertakenByGuest unless all is as the transaction found it.
  std::map<PageNumber, Page> lookAgain(SharedDevice& device) OS360_REQUIRES(mutex_);

  void watch();
  void reconnect();
  /// Returns false if the device stayed busy.
  bool tryPoll(LiveClock::duration patience) OS360_REQUIRES(mutex_);
  void pollInPassing();

  const std::string path_;
  std::stop_source stop_;
  mutable Mutex mutex_;
  Condition wake_;
  Connection connection_;  // Only its dial() is used without the lock.
  const Geometry geometry_;
  WriteHistory history_ OS360_GUARDED_BY(mutex_);
  Snapshot snapshot_ OS360_GUARDED_BY(mutex_);
  PendingTracks pending_ OS360_GUARDED_BY(mutex_);
  std::set<std::pair<PageNumber, std::uint64_t>> leftOver_ OS360_GUARDED_BY(mutex_);  ///< With their checksums.
  TrackSpan lastFetched_ OS360_GUARDED_BY(mutex_);
  LiveClock::time_point watchedSince_ OS360_GUARDED_BY(mutex_) = LiveClock::now();
  LiveClock::time_point lastListed_ OS360_GUARDED_BY(mutex_) = WriteHistory::kNever;
  std::optional<LiveClock::time_point> busySince_ OS360_GUARDED_BY(mutex_);  ///< No START has succeeded since.
  bool takesWrites_ OS360_GUARDED_BY(mutex_) = false;
  bool steady_ OS360_GUARDED_BY(mutex_) = false;      ///< There is a listener.
  bool unreported_ OS360_GUARDED_BY(mutex_) = false;  ///< There have been changes that no listener has dealt with.
  std::atomic<std::uint64_t> epoch_ = 0;
  std::atomic<bool> listenerIsDue_ = false;

  mutable Mutex reasonMutex_;  // Its own, so that asking does not wait for Hercules.
  std::string readOnlyReason_ OS360_GUARDED_BY(reasonMutex_);
  Mutex listenerMutex_;
  std::function<void()> listener_ OS360_GUARDED_BY(listenerMutex_);
  std::thread watcher_;
};

}  // namespace os360
