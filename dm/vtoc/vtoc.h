#pragma once

#include "dm/vtoc/reservations.h"
#include "dm/vtoc/vtoc_contents.h"
#include "volumes/base/mutex.h"

namespace os360 {

/// A volume's table of contents, read once and written through. Every change leaves the Formats 3, 4 and 5 right,
/// and is a transaction, or part of the caller's. Thread-safe.
class Vtoc {
 public:
  /// Throws Fault::Corrupt if the volume has none.
  Vtoc(Ios& ios, Media& media, Ucb& ucb, VolumeLabel label);

  [[nodiscard]] std::optional<DataSetLabel> find(const std::string& name);
  /// Throws Fault::NotFound, code 213.
  [[nodiscard]] DataSetLabel obtain(const std::string& name);
  /// The names that start with `prefix`, in order; at most `most`.
  [[nodiscard]] std::vector<std::string> names(const std::string& prefix = "", std::size_t most = SIZE_MAX);
  /// What neither a label nor a reservation claims.
  [[nodiscard]] std::vector<TrackRange> freeSpace();
  /// The tracks that `label` could gain: the free ones, and those of its data set that it does not list.
  [[nodiscard]] std::vector<TrackRange> freeSpaceFor(const DataSetLabel& label);
  /// The tracks that labels give to VSAM, in order, with neighbours joined.
  [[nodiscard]] std::vector<TrackRange> vsamSpace();
  [[nodiscard]] Reservations& reservations() { return reservations_; }
  [[nodiscard]] std::size_t freeSlots();
  /// Why it lists nothing although the volume may be full of data; empty for an ordinary VTOC.
  [[nodiscard]] std::string_view whyNothingIsListed();
  /// What must be known before a label is rewritten beside a running system.
  struct Standing {
    std::uint32_t format4Track = 0;
    std::uint32_t labelTrack = 0;
    bool interrupted = false;  ///< The system has begun a change, and not ended it.
    std::string reasonToLeaveAlone;
  };
  /// The data set must exist.
  [[nodiscard]] Standing standingOf(const std::string& name);
  /// A copy of the whole, for checking and reporting.
  [[nodiscard]] VtocContents contents();

  /// Creates or rewrites a label. Extents that it gains must be free; those it loses become so.
  void store(const DataSetLabel& label) { replace(label.name, &label); }
  void scratch(const std::string& name) { replace(name, nullptr); }
  void rename(const std::string& from, const std::string& to);
  /// Rewrites the Formats 4 and 5 from the labels, and frees Format 3s and 5s that no chain reaches.
  void rebuildFreeSpace();

 private:
  /// The slots changed by one operation.
  using Changes = std::set<std::size_t>;

  VtocContents& current() OS360_REQUIRES(mutex_);
  /// Runs `edit` under the lock.
  void change(const std::function<void(Changes&)>& edit) OS360_EXCLUDES(mutex_);
  void replace(const std::string& name, const DataSetLabel* label);
  void requireFree(const DataSetLabel& label, const DataSetLabel* before) OS360_REQUIRES(mutex_);
  /// Puts a chain in `slots`, taking and freeing slots at its tail.
  void putChain(std::vector<std::size_t>& slots, std::vector<Dscb> dscbs, Changes& changes) OS360_REQUIRES(mutex_);
  void put(std::size_t slot, const Dscb& dscb, Changes& changes) OS360_REQUIRES(mutex_);
  void updateFreeSpace(Changes& changes) OS360_REQUIRES(mutex_);

  Ios& ios_;
  Media& media_;
  Ucb& ucb_;
  VolumeLabel label_;
  Mutex mutex_;
  std::optional<VtocContents> contents_ OS360_GUARDED_BY(mutex_);
  std::uint64_t epoch_ OS360_GUARDED_BY(mutex_) = 0;
  Reservations reservations_;
};

}  // namespace os360
