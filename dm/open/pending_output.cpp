#include "dm/open/pending_output.h"

#include "dm/system/system.h"
#include "dm/vtoc/space.h"
#include "volumes/base/error.h"

namespace os360 {

bool PendingOutput::writtenByOther(DiskVolume& volume, const std::string& dsname) const {
  return volume.vtoc().reservations().heldByOther(this, dsname);
}

void PendingOutput::requireAlone(DiskVolume& volume, const std::string& dsname) const {
  if (writtenByOther(volume, dsname))
    fail(Fault::Busy, "another DCB is writing {} on {}; close that first", dsname, volume.name());
}

void PendingOutput::reserve(DiskVolume& volume, const DataSetLabel& label) {
  reserved_.insert(&volume);
  volume.vtoc().reservations().add(this, label.name, rangesOf(label, volume.geometry()));
}

void PendingOutput::hold(DiskVolume& volume, const DataSetLabel& label) {
  requireAlone(volume, label.name);
  reserve(volume, label);
  if (undoneByCaller_) return;
  held_.insert(&volume);
  for (const TrackRange& range : rangesOf(label, volume.geometry()))
    volume.ucb().medium->drafts().cover(this, range.first, range.end());
}

void PendingOutput::holdTape(Volume& tape) {
  if (undoneByCaller_) return;
  held_.insert(&tape);
  tape.ucb().medium->drafts().cover(this, 0, ~PageNumber{0});
}

void PendingOutput::storeAtCommit(DiskVolume& volume, DataSetLabel label) {
  labels_.emplace_back(&volume, std::move(label));
}

void PendingOutput::commit() {
  if (!held_.empty() || !labels_.empty()) {
    Transaction transaction((held_.empty() ? labels_.front().first : *held_.begin())->system().media());
    // Labels go first, because a full VTOC may refuse one.
    for (const auto& [volume, label] : labels_) volume->vtoc().store(label);
    for (Volume* volume : held_) {
      Medium& medium = *volume->ucb().medium;
      transaction.include(medium);
      medium.drafts().publish(this, [&](PageNumber number, Bytes page) { medium.write(number, std::move(page)); });
    }
    transaction.commit();
  }
  discard();
}

void PendingOutput::discard() {
  labels_.clear();
  for (Volume* volume : std::exchange(held_, {})) volume->ucb().medium->drafts().discard(this);
  for (DiskVolume* volume : std::exchange(reserved_, {})) volume->vtoc().reservations().release(this);
}

}  // namespace os360
