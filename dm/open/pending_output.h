#pragma once

#include "dm/system/volume.h"

namespace os360 {

/// What one DCB has written and not yet committed: its tracks or tape, its new space and its labels. None of it is
/// part of any Transaction until commit(), so whatever else is committed meanwhile, abandoned output leaves no trace.
class PendingOutput {
 public:
  /// With `undoneByCaller`, tracks and tape go straight to the Transaction that is open.
  explicit PendingOutput(bool undoneByCaller) : undoneByCaller_(undoneByCaller) {}
  PendingOutput(const PendingOutput&) = delete;
  PendingOutput& operator=(const PendingOutput&) = delete;
  ~PendingOutput() { discard(); }

  /// Keeps other data sets off the tracks of `label`.
  void reserve(DiskVolume& volume, const DataSetLabel& label);
  /// Reserves them, and holds back what is written there. Throws Fault::Busy if another DCB is writing the data set.
  void hold(DiskVolume& volume, const DataSetLabel& label);
  /// Holds back what is written on a tape, which the caller has to itself.
  void holdTape(Volume& tape);
  /// Has commit() store `label`.
  void storeAtCommit(DiskVolume& volume, DataSetLabel label);
  /// Whether another DCB is writing the data set.
  [[nodiscard]] bool writtenByOther(DiskVolume& volume, const std::string& dsname) const;
  /// Throws Fault::Busy if one is.
  void requireAlone(DiskVolume& volume, const std::string& dsname) const;

  /// Stores everything, as a transaction or as part of the caller's.
  void commit();
  void discard();

 private:
  bool undoneByCaller_;
  std::set<Volume*> held_;
  std::set<DiskVolume*> reserved_;
  std::vector<std::pair<DiskVolume*, DataSetLabel>> labels_;
};

}  // namespace os360
