#include "dm/live/guest_signs.h"

#include "dm/system/resident_directories.h"
#include "dm/system/system.h"
#include "volumes/base/error.h"
#include "volumes/live/live_disk.h"

namespace os360 {

namespace {

using namespace std::chrono_literals;

/// A library is not written until the guest has left it alone for so long.
constexpr std::chrono::seconds kQuietFor = 3s;
/// Before that a connection is too young to have heard a guest that writes without a pause.
constexpr auto kWatchFirstFor = 250ms;
/// What the guest writes is heard of, and acted on, within so long.
constexpr auto kHeardWithin = 1s;
/// An update in place need not write the label, so a rewrite that has paused for so long is taken for one.
constexpr auto kUpdateInPlaceAfter = 60s;
/// A patch to a member seldom writes so many tracks.
constexpr std::size_t kFewestTracksOfCompress = 3;

/// The tracks of a data set from its track `first` on, counted through its extents, and at most `count` of them.
std::vector<TrackSpan> spansOf(const DiskVolume& volume, const DataSetLabel& label, std::uint32_t first = 0,
                               std::uint32_t count = UINT32_MAX) {
  std::vector<TrackSpan> spans;
  for (const Extent& extent : label.extents) {
    const TrackRange range = extent.range(volume.geometry());
    const std::uint32_t skipped = std::min(first, range.count);
    const std::uint32_t taken = std::min(count, range.count - skipped);
    if (taken > 0) spans.push_back({range.first + skipped, range.first + skipped + taken});
    first -= skipped;
    count -= taken;
  }
  return spans;
}

WriteHistory::GuestWrite latestIn(const LiveDisk& disk, const std::vector<TrackSpan>& spans) {
  return disk.withHistory([&](const WriteHistory& history) {
    WriteHistory::GuestWrite last;
    for (const TrackSpan& span : spans) {
      if (const auto each = history.lastByGuest(span.first, span.end); each.heard > last.heard) last = each;
    }
    return last;
  });
}

LiveClock::time_point lastOverflow(const LiveDisk& disk) {
  return disk.withHistory([](const WriteHistory& history) { return history.lastOverflow(); });
}

bool mayJustHaveWritten(const LiveDisk& disk, const std::vector<TrackSpan>& spans) {
  return std::max(latestIn(disk, spans).heard, lastOverflow(disk)) >= LiveClock::now() - kHeardWithin;
}

bool anyUnsettled(const LiveDisk& disk, const std::vector<TrackSpan>& spans) {
  return std::any_of(spans.begin(), spans.end(), [&disk](TrackSpan span) { return disk.isUnsettled(span); });
}

std::uint32_t directoryTracks(DiskVolume& volume, const DataSetLabel& library) {
  return volume.system().directories().get(volume, library)->end().track + 1;
}

std::vector<PageNumber> tracksIn(const std::vector<TrackSpan>& spans) {
  std::vector<PageNumber> tracks;
  for (const TrackSpan& span : spans) {
    for (PageNumber track = span.first; track < span.end; ++track) tracks.push_back(track);
  }
  return tracks;
}

LiveClock::time_point labelWrittenAt(DiskVolume& volume, const DataSetLabel& label) {
  const PageNumber track = volume.vtoc().standingOf(label.name).labelTrack;
  return latestIn(*volume.live(), {{track, track + 1}}).heard;
}

/// A compress moves members towards the start, and until it writes the directory, entries point at others' records.
bool mayBeInCompress(DiskVolume& volume, const DataSetLabel& library) {
  LiveDisk& disk = *volume.live();
  const auto now = LiveClock::now();
  if (lastOverflow(disk) > now - Snapshot::kSettleTime) return true;
  if (latestIn(disk, spansOf(volume, library)).heard < now - kUpdateInPlaceAfter) return false;
  // New members go on the last block's track and behind it, so they are no sign.
  const std::uint32_t first = directoryTracks(volume, library);
  const auto members = spansOf(volume, library, first, std::max(first, library.lastBlock.track) - first);
  const auto moved = latestIn(disk, members).heard;
  if (moved < now - kUpdateInPlaceAfter) return false;
  const auto directory = spansOf(volume, library, 0, first);
  const auto stowed = latestIn(disk, directory).heard;
  if (stowed >= moved || lastOverflow(disk) >= moved) {
    disk.requireCurrent(tracksIn(directory));
    if (stowed >= moved) return stowed > now - Snapshot::kSettleTime && labelWrittenAt(volume, library) < moved;
  }
  if (moved >= now - kQuietFor) return true;
  return disk.withHistory([&](const WriteHistory& history) {
    const auto since = std::max(stowed, history.lastOverflow());
    const auto isMoved = [&](PageNumber track) { return history.lastByGuest(track) > since; };
    return std::cmp_greater_equal(std::ranges::count_if(tracksIn(members), isMoved), kFewestTracksOfCompress);
  });
}

/// Whether the last member is ours, and a job that was open before it was saved has since put back an older last block.
bool hasForgottenOurSaves(DiskVolume& volume, const DataSetLabel& library, Ttr lastMember) {
  const LiveDisk& disk = *volume.live();
  const std::vector<TrackSpan> last = spansOf(volume, library, lastMember.track, 1);
  if (last.empty()) return false;
  const auto saved = disk.withHistory([&](const WriteHistory& history) { return history.lastByUs(last[0].first); });
  return saved != WriteHistory::kNever &&
         labelWrittenAt(volume, library) >= std::max(saved, latestIn(disk, spansOf(volume, library)).heard);
}

/// The system moves a label's last block on only at CLOSE, so until then its new members lie beyond it.
bool hasBlocksPastItsEnd(DiskVolume& volume, const DataSetLabel& library) {
  LiveDisk& disk = *volume.live();
  const TrackIo io = volume.access(library, Deb::Rights::Input, "OPEN");
  const auto directory = volume.system().directories().get(volume, library);
  const Ttr end = directory->endOfMembers(io, library);
  if (directory->size() > 0 && library.lastBlock < directory->lastMember() &&
      !hasForgottenOurSaves(volume, library, directory->lastMember()))
    return true;
  const auto numberOf = [&](std::uint32_t track) { return volume.geometry().numberOf(io.deb().trackAt(track)); };
  if (io.readCounts(end.track).back().id.record > end.record) return !disk.isLeftOver(numberOf(end.track));
  if (end.track + 1 == io.deb().tracks()) return false;
  // A compress, or an earlier data set, leaves blocks on the later tracks. Only newer ones count.
  const bool isNewer = disk.withHistory([&](const WriteHistory& history) {
    const PageNumber last = numberOf(end.track);
    return history.lastByGuest(numberOf(end.track + 1)) >
           std::max({history.lastByGuest(last), history.lastByUs(last), history.lastOverflow()});
  });
  return isNewer && !disk.isLeftOver(numberOf(end.track + 1));
}

[[noreturn]] void failForNow(const std::string& reason) {
  throw Error(Fault::Busy, reason, "", Error::Detail::Fleeting);
}

/// Returns since when the guest must not have written the library.
LiveClock::time_point requireQuiet(DiskVolume& volume, const DataSetLabel& library) {
  LiveDisk& disk = *volume.live();
  std::this_thread::sleep_until(disk.watchedSince() + kWatchFirstFor);
  disk.poll();
  const auto quietSince = LiveClock::now() - kQuietFor;
  if (latestIn(disk, spansOf(volume, library)).heard >= quietSince)
    failForNow(fmt::format("the guest has written to {} in the last {} seconds; save again when its job has ended",
                           library.name, kQuietFor.count()));
  if (lastOverflow(disk) >= quietSince)
    failForNow(fmt::format("the guest is writing so much to {} that {} may be part of it; save again in a few seconds",
                           volume.name(), library.name));
  const Vtoc::Standing vtoc = volume.vtoc().standingOf(library.name);
  disk.requireCurrent({vtoc.format4Track, vtoc.labelTrack});
  if (vtoc.interrupted)
    failForNow(fmt::format(
        "the guest is in the middle of a change to the VTOC of {}; save again, and if this lasts, allocate any data "
        "set there on the guest",
        volume.name()));
  if (!vtoc.reasonToLeaveAlone.empty())
    fail(Fault::ReadOnly, "volume {} is read-only: {}", volume.name(), vtoc.reasonToLeaveAlone);
  if (hasBlocksPastItsEnd(volume, library))
    fail(Fault::Busy,
         "{} has blocks past its last one, so the guest seems to be writing a member; save again when its job has "
         "ended, or if none is running, after any member has been written there on the guest, and any that chkvol "
         "finds past the last block has been removed there",
         library.name);
  disk.requireWritable();
  return quietSince;
}

bool isPermitted(DiskVolume& volume, const DataSetLabel& label) {
  return !label.extents.empty() && volume.live()->permits(volume.geometry().numberOf(label.extents.front().first));
}

LiveClock::time_point writtenAt(DiskVolume& volume, const DataSetLabel& label, std::uint32_t track) {
  return latestIn(*volume.live(), spansOf(volume, label, track, 1)).heard;
}

/// How many tracks from its start the guest has lately written, in order, without writing the label as CLOSE would.
std::uint32_t tracksRewritten(DiskVolume& volume, const DataSetLabel& label) {
  const auto closed = std::max(labelWrittenAt(volume, label), lastOverflow(*volume.live()));
  auto last = closed + LiveClock::duration(1);
  std::uint32_t count = 0;
  while (writtenAt(volume, label, count) >= last) last = writtenAt(volume, label, count++);
  return last > LiveClock::now() - kUpdateInPlaceAfter ? count : 0;
}

/// A rewrite erases the rest of only the track that it is on, and old blocks seem to follow.
bool isHalfWritten(DiskVolume& volume, const DataSetLabel& label) {
  const TrackIo io = volume.access(label, Deb::Rights::Input, "OPEN");
  const auto mayBeNew = [&](std::uint32_t track) {
    return std::max(writtenAt(volume, label, track), lastOverflow(*volume.live())) != WriteHistory::kNever;
  };
  const std::uint32_t rewritten = tracksRewritten(volume, label);
  TrackUsage before(volume.model());
  for (std::uint32_t track = 0; track < io.deb().tracks(); ++track) {
    TrackUsage usage(volume.model());
    for (const Count& count : io.readCounts(track)) {
      if (count.dataLength == 0) return false;
      // An update of the first record writes one track, and is no rewrite.
      if (track == rewritten && rewritten > 1) return true;
      const bool wouldFitBefore = track > 0 && count.id.record == 1 && before.fits(count.keyLength, count.dataLength);
      if (wouldFitBefore && mayBeNew(track - 1)) return true;
      if (Ttr{track, count.id.record} > label.lastBlock) return mayBeNew(track);
      usage.add(count.keyLength, count.dataLength);
    }
    before = usage;
  }
  return false;
}

}  // namespace

void requireNoGuestWriter(DiskVolume& volume, const DataSetLabel& library) {
  if (volume.live() != nullptr && !isPermitted(volume, library)) requireQuiet(volume, library);
}

void beginLiveChange(DiskVolume& volume, const DataSetLabel& library) {
  if (volume.live() == nullptr || isPermitted(volume, library)) return;
  WritePermit permit{.dataSet = spansOf(volume, library), .quietSince = requireQuiet(volume, library)};
  const Vtoc::Standing vtoc = volume.vtoc().standingOf(library.name);
  permit.label = vtoc.labelTrack;
  permit.lookAgainAt = tracksIn(spansOf(volume, library, 0, directoryTracks(volume, library)));
  permit.lookAgainAt.insert(permit.lookAgainAt.end(), {vtoc.format4Track, vtoc.labelTrack});
  volume.live()->permit(std::move(permit));
}

// A track that has just been written may be the next job's, so only older ones are taken for what the compress left.
void noteCompress(DiskVolume& volume, const DataSetLabel& library) {
  LiveDisk& disk = *volume.live();
  for (const std::uint32_t track : {library.lastBlock.track, library.lastBlock.track + 1}) {
    const std::vector<TrackSpan> span = spansOf(volume, library, track, 1);
    if (!span.empty() && !mayJustHaveWritten(disk, span)) disk.markLeftOver(span.front().first);
  }
}

bool mayRewriteLabel(DiskVolume& volume, const DataSetLabel& label) {
  return volume.live() == nullptr || isPermitted(volume, label);
}

void requireSettledRecords(DiskVolume& volume, const DataSetLabel& label) {
  LiveDisk* disk = volume.live();
  if (disk == nullptr) return;
  const std::vector<TrackSpan> all = spansOf(volume, label);
  // A job that adds members keeps the directory unsettled, and harms none that it leaves alone.
  if (anyUnsettled(*disk, all) && (label.dsorg != Dsorg::Partitioned ||
                                   anyUnsettled(*disk, spansOf(volume, label, directoryTracks(volume, label) - 1))))
    throw OvertakenByGuest(*disk, OvertakenByGuest::Need::Quiet, fmt::format("the guest is writing {}", label.name));
  if (label.dsorg == Dsorg::Partitioned && mayBeInCompress(volume, label))
    throw OvertakenByGuest(*disk, OvertakenByGuest::Need::Quiet,
                           fmt::format("the guest may be compressing {}", label.name));
  if (label.dsorg != Dsorg::Sequential || label.lastBlock.isZero() || label.format.recfm.trackOverflow()) return;
  if (std::max(latestIn(*disk, all).heard, lastOverflow(*disk)) != WriteHistory::kNever && isHalfWritten(volume, label))
    throw Error(Fault::Busy,
                fmt::format("the guest seems to be halfway through writing {}; read it when its job has ended, or if "
                            "none is running, mount again",
                            label.name),
                "", Error::Detail::Passing);
}

void requireSettledVsam(DiskVolume& volume) {
  if (volume.live() == nullptr) return;
  for (const TrackRange& range : volume.vtoc().vsamSpace()) {
    if (volume.live()->isUnsettled({range.first, range.end()}))
      throw OvertakenByGuest(*volume.live(), OvertakenByGuest::Need::Quiet, "the guest is writing it");
  }
}

bool isBeingWritten(DiskVolume& volume, const DataSetLabel& label) {
  return mayJustHaveWritten(*volume.live(), spansOf(volume, label));
}

bool isDirectoryUnsettled(DiskVolume& volume, const DataSetLabel& library) {
  const LiveDisk* disk = volume.live();
  return disk != nullptr && anyUnsettled(*disk, spansOf(volume, library)) &&
         anyUnsettled(*disk, spansOf(volume, library, 0, directoryTracks(volume, library)));
}

std::time_t lastGuestWrite(DiskVolume& volume, const DataSetLabel& label, std::optional<Ttr> member) {
  if (volume.live() == nullptr) return 0;
  return latestIn(*volume.live(), member ? spansOf(volume, label, member->track, 1) : spansOf(volume, label))
      .byCalendar;
}

}  // namespace os360
