#include "dm/access/isam/overflow_space.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

/// Where the last record of a track costs less than the others, a balance can fall below zero.
std::uint32_t balance(std::uint16_t stored, const DiskModel& model) { return stored > model.trackLength ? 0 : stored; }

}  // namespace

std::optional<IsamAddress> OverflowSpace::take(std::size_t length) {
  const auto place = takeOnCylinder(length);
  return place ? place : takeIndependent(length);
}

std::optional<IsamAddress> OverflowSpace::takeOnCylinder(std::size_t length) {
  if (state_.cylofl == 0) return std::nullopt;
  const IsamFormat& format = dataSet_.format;
  const DiskModel& model = dataSet_.primeModel();
  if (!control_) control_ = OverflowControl::decode(dataSet_.areas.readRecordZero(cylinder_));
  OverflowControl& control = *control_;
  if (control.tracksLeft == 0) return std::nullopt;
  const auto useUpTrack = [&] {
    if (--control.tracksLeft == 0) ++state_.fullCylinderAreas;
  };
  const bool fixed = format.recfm.fixed();
  if (fixed ? control.record >= state_.recordsPerCylinderOverflowTrack
            : balance(control.bytesLeft, model) < model.lastCost(format.keylen, format.longestOverflow())) {
    if (!fixed) useUpTrack();
    if (control.tracksLeft == 0) return std::nullopt;
    control = {narrow<std::uint16_t>(control.head + 1), 0, narrow<std::uint16_t>(fixed ? 0 : model.trackLength),
               control.tracksLeft};
  }
  if (control.head <= state_.lastPrimeHead || control.head >= model.heads)
    fail(Fault::Corrupt, "the overflow control record of cylinder {} names a track that is not for overflow",
         cylinder_.track.cylinder);
  ++control.record;
  if (!fixed) control.bytesLeft = lowBits<std::uint16_t>(control.bytesLeft - model.cost(format.keylen, length));
  if (fixed && control.record == state_.recordsPerCylinderOverflowTrack) useUpTrack();
  return cylinder_.onHead(control.head, control.record);
}

IsamAddress OverflowSpace::nextIndependentTrack() const {
  const IsamAddress next = dataSet_.areas.nextTrack(state_.lastOverflow);
  if (next == state_.topIndex) fail(Fault::Corrupt, "its label lets the overflow area run into the index");
  return next;
}

// A program that ended without CLOSE has left the label behind the records, so look for the end-of-file record.
void OverflowSpace::catchUp() {
  const IsamFormat& format = dataSet_.format;
  const DiskModel& model = dataSet_.areas.model(state_.lastOverflow);
  IsamAddress& last = state_.lastOverflow;
  for (IsamAddress from = last.withRecord(last.record + 1U); state_.overflowTracksLeft > 0;) {
    const std::vector<IsamRecord> records = dataSet_.areas.readTrack(from);
    for (const IsamRecord& record : records) {
      if (record.data.empty()) return;
      if (format.recfm.variable() && !record.address.sameTrack(last)) {
        state_.overflowBytesLeft = model.trackLength;
        --state_.overflowTracksLeft;
      }
      last = record.address;
      if (format.recfm.variable())
        state_.overflowBytesLeft =
            lowBits<std::uint16_t>(state_.overflowBytesLeft - model.cost(format.keylen, record.data.size()));
      if (format.recfm.fixed() && last.record == state_.recordsPerIndependentTrack) --state_.overflowTracksLeft;
    }
    if (last.record == 0 || !from.sameTrack(last) || state_.overflowTracksLeft <= (format.recfm.fixed() ? 0 : 1))
      return;
    from = nextIndependentTrack().withRecord(1);
  }
}

std::optional<IsamAddress> OverflowSpace::takeIndependent(std::size_t length) {
  if (state_.overflowTracksLeft > 0 && !endOfFile_) catchUp();
  if (state_.overflowTracksLeft == 0) return std::nullopt;
  const IsamFormat& format = dataSet_.format;
  IsamAddress& last = state_.lastOverflow;
  bool trackFull = false;
  if (format.recfm.fixed()) {
    if (last.record >= state_.recordsPerIndependentTrack) last = nextIndependentTrack();
    trackFull = ++last.record == state_.recordsPerIndependentTrack;
    if (trackFull && --state_.overflowTracksLeft == 0) return std::nullopt;  // That place holds the end-of-file record.
  } else {
    const DiskModel& model = dataSet_.areas.model(last);
    const std::uint32_t cost = model.cost(format.keylen, length);
    if (state_.overflowTracksLeft > 1 &&
        balance(state_.overflowBytesLeft, model) < model.lastCost(format.keylen, length)) {
      last = nextIndependentTrack();
      state_.overflowBytesLeft = model.trackLength;
      --state_.overflowTracksLeft;
    }
    if (state_.overflowTracksLeft == 1 && balance(state_.overflowBytesLeft, model) < cost + model.lastCost(0, 0))
      return std::nullopt;
    ++last.record;
    state_.overflowBytesLeft = lowBits<std::uint16_t>(state_.overflowBytesLeft - cost);
    trackFull = state_.overflowTracksLeft > 1 &&
                balance(state_.overflowBytesLeft, model) < model.lastCost(format.keylen, format.longestOverflow());
  }
  endOfFile_ = trackFull ? nextIndependentTrack().withRecord(1) : last.withRecord(last.record + 1U);
  return last;
}

void OverflowSpace::write(std::vector<IsamRecord> records) const {
  if (endOfFile_) records.push_back({*endOfFile_});
  dataSet_.areas.format(std::move(records));
  if (control_) dataSet_.areas.update({cylinder_, {}, control_->encode()});
}

}  // namespace os360
