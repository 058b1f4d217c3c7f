#include "mkvol/check/layout_check.h"

#include "dm/access/disk/block_placement.h"
#include "dm/base/blocking.h"
#include "dm/job/allocation.h"
#include "dm/system/move_within_volume.h"
#include "dm/system/passwords.h"
#include "dm/system/system.h"
#include "dm/transfer/record_spool.h"
#include "dm/vtoc/space.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

/// What lies on a data set's tracks, up to the last block that its label names.
struct TrackSurvey {
  Ttr lastBlock;
  /// End-of-file records that close a track of blocks, with more blocks on the next: what DISP=MOD leaves.
  std::vector<Ttr> hidingEnds;
  std::size_t hiddenBlocks = 0;
  /// Any other end-of-file record among the blocks. What follows it may be stale, or another file.
  std::optional<Ttr> otherEnd;
  /// The first standard block that is not where the system computes it to be, or that follows a short one.
  std::optional<Ttr> misplaced;
  /// Whether the label agrees with the tracks about the last block. If not, nothing is known to be safe to change.
  bool labelFits = false;
  bool wrongEnding = false;

  [[nodiscard]] bool faulty() const { return !hidingEnds.empty() || misplaced || wrongEnding; }
  [[nodiscard]] bool understood() const { return labelFits && !otherEnd; }
};

std::optional<Count> recordAt(const TrackIo& io, Ttr address) {
  if (address.track >= io.deb().tracks()) return std::nullopt;
  for (const Count& count : io.readCounts(address.track)) {
    if (count.id.record == address.record) return count;
  }
  return std::nullopt;
}

/// Compares what follows the last block with what the system would have written there.
void surveyEnding(const TrackIo& io, const BlockPlacement& placement, TrackSurvey& survey) {
  const Ttr last = survey.lastBlock;
  const auto behind = recordAt(io, {last.track, lowBits<std::uint8_t>(last.record + 1)});
  const auto next = recordAt(io, {last.track + 1, 1});
  const auto follower = behind ? behind : next;
  if (follower && follower->dataLength > 0) survey.labelFits = false;
  const std::vector<DiskRecord> wanted = placement.endOfFile(io.deb().tracks());
  const bool wantedBehind = !wanted.empty() && wanted.front().address.track == last.track;
  const bool nextLacksEnd = last.track + 1 < io.deb().tracks() && !(next && next->dataLength == 0);
  survey.wrongEnding = behind.has_value() != wantedBehind || (placement.standard() && nextLacksEnd);
}

TrackSurvey surveyTracks(DiskVolume& volume, const DataSetLabel& label) {
  TrackSurvey survey;
  const TrackIo io = volume.access(label, Deb::Rights::Input, "CHECK");
  // The system leaves no last block in the label of a part that it has filled.
  const bool filled = label.lastBlock.isZero() && continuesElsewhere(volume, label);
  const Ttr limit = filled ? Ttr{io.deb().tracks() - 1, 0xFF} : label.lastBlock;
  if (limit.isZero() || limit.track >= io.deb().tracks()) return survey;
  BlockPlacement placement(volume.model(), label);
  std::vector<Ttr> ends;  // Since the last block.
  for (std::uint32_t track = 0; track <= limit.track; ++track) {
    for (const Count& count : io.readCounts(track)) {
      const Ttr address{track, count.id.record};
      if (address > limit) break;
      if (count.dataLength == 0) {
        ends.push_back(address);
        continue;
      }
      if (ends.size() == 1 && ends.front().record > 1 && address == Ttr{ends.front().track + 1, 1}) {
        survey.hidingEnds.push_back(ends.front());
      } else if (!ends.empty() && !survey.otherEnd) {
        survey.otherEnd = ends.front();
      }
      ends.clear();
      if (!survey.hidingEnds.empty()) ++survey.hiddenBlocks;
      if (placement.standard() && !survey.misplaced &&
          (placement.endsShort() || placement.next(count.keyLength, count.dataLength) != address))
        survey.misplaced = address;
      survey.lastBlock = placement.add(count.keyLength, count.dataLength, address);
    }
  }
  // dasdload's label names the end-of-file record, which then has to stay where it is.
  const bool namesEnd = ends.size() == 1 && ends.front() == limit;
  survey.labelFits = !survey.lastBlock.isZero() && (filled || namesEnd || survey.lastBlock == limit);
  if (survey.labelFits && !filled && !namesEnd) surveyEnding(io, placement, survey);
  return survey;
}

void forEachBlock(const TrackIo& io, Ttr last, const std::function<void(const DiskRecord&)>& visit) {
  for (std::uint32_t track = 0; track <= last.track; ++track) {
    for (const DiskRecord& record : io.readTrack(track)) {
      if (!record.data.empty() && record.address <= last) visit(record);
    }
  }
}

/// Throws Fault::Corrupt unless all blocks, the hidden ones too, hold records of the label's format.
void requireRecords(DiskVolume& volume, const DataSetLabel& label, const TrackSurvey& survey) {
  if (label.format.recfm.trackOverflow()) return;  // The parts of a block cannot be judged alone.
  const Format format = label.format.completed(volume.model().bestBlockSize());
  Deblocker deblocker(format);
  deblocker.skipBlock();
  forEachBlock(volume.access(label, Deb::Rights::Input, "CHECK"), survey.lastBlock, [&](const DiskRecord& block) {
    const bool reblockable =
        block.key.size() == format.keylen &&
        (format.keylen == 0 || block.data.size() == format.blksize || block.address == survey.lastBlock);
    if (survey.misplaced && !reblockable)
      fail(Fault::Corrupt, "the standard block at TTR {} cannot be filled without losing a key", block.address.text());
    deblocker.start(block.data);
    while (deblocker.next()) {
    }
  });
}

/// Writes standard blocks again, each full but the last, and returns the placement behind them.
BlockPlacement layOutAgain(DiskVolume& volume, DataSetLabel& label, Ttr last) {
  const std::size_t fullLength = std::size_t{label.format.keylen} + label.format.blksize;
  RecordSpool blocks;
  BlockPlacement planned(volume.model(), label);
  Bytes waiting;
  const auto addBlock = [&](std::size_t length) {
    blocks.add(slice(waiting, 0, length));
    planned.add(label.format.keylen, length - label.format.keylen);
    waiting.erase(waiting.begin(), waiting.begin() + narrow<std::ptrdiff_t>(length));
  };
  forEachBlock(volume.access(label, Deb::Rights::Input, "REPAIR"), last, [&](const DiskRecord& block) {
    append(waiting, block.key);
    append(waiting, block.data);
    while (waiting.size() >= fullLength) addBlock(fullLength);
  });
  if (!waiting.empty()) addBlock(waiting.size());

  for (std::uint32_t tracks = 0; (tracks = totalTracks(label.extents, volume.geometry())) <= planned.last().track;) {
    if (!growOrMove(volume, label, planned.tracksWithEnd() - tracks))
      fail(Fault::NoSpace, "its blocks need another track, and it can neither grow nor move on {}", volume.name());
  }
  const TrackIo io = volume.access(label, Deb::Rights::Output, "REPAIR");
  BlockPlacement placement(volume.model(), label);
  blocks.forEach([&](ByteView block) {
    const ByteView data = block.subspan(label.format.keylen);
    io.format(std::array{DiskRecord{placement.add(label.format.keylen, data.size()),
                                    toBytes(block.first(label.format.keylen)), toBytes(data)}});
  });
  return placement;
}

}  // namespace

void checkLayout(DiskVolume& volume, const DataSetLabel& label, Report& report) {
  // The system itself keeps an end-of-file record right behind the last password.
  if (label.name == Passwords::kDataSet) return;
  const TrackSurvey survey = surveyTracks(volume, label);
  if (survey.otherEnd) {
    report.note(label.name, fmt::format("reading stops at TTR {}, though its label puts its last block at {}; what "
                                        "lies between may be stale, and is left alone",
                                        survey.otherEnd->text(), label.lastBlock.text()));
  }
  if (!survey.faulty() || !survey.understood()) return;
  // Systems later than MVS have other rules, and os360fs has never written on a volume that it must leave alone.
  if (!volume.vtoc().contents().reasonToLeaveAlone().empty()) return;
  if (survey.misplaced || !survey.hidingEnds.empty()) requireRecords(volume, label, survey);
  const auto fault = [&](const std::string& what) { report.fault(label.name, what, Report::Remedy::Layout); };
  if (!survey.hidingEnds.empty()) {
    fault(fmt::format("an end-of-file record at TTR {} hides {} block{} that came after it",
                      survey.hidingEnds.front().text(), survey.hiddenBlocks, survey.hiddenBlocks == 1 ? "" : "s"));
  }
  if (survey.misplaced) {
    fault(fmt::format("the system would misread its standard blocks, from TTR {} on", survey.misplaced->text()));
  } else if (survey.wrongEnding) {
    fault("its end-of-file record is not where the system puts it, so records added with DISP=MOD could be lost");
  }
}

void repairLayout(DiskVolume& volume, const std::string& dsname) {
  Transaction transaction(volume.system().media());
  DataSetLabel label = volume.vtoc().obtain(dsname);
  const TrackSurvey survey = surveyTracks(volume, label);
  if (!survey.faulty() || !survey.understood()) return;
  BlockPlacement placement(volume.model(), label);
  if (survey.misplaced) placement = layOutAgain(volume, label, survey.lastBlock);
  const TrackIo io = volume.access(label, Deb::Rights::Output, "REPAIR");
  if (!survey.misplaced) {
    for (const Ttr end : survey.hidingEnds) io.eraseAfter({end.track, narrow<std::uint8_t>(end.record - 1)});
    io.eraseAfter(survey.lastBlock);
    placement.resumeAfter(io, survey.lastBlock);
  }
  io.format(placement.endOfFile(io.deb().tracks()));
  placement.noteIn(label);
  volume.vtoc().store(label);
  transaction.commit();
}

}  // namespace os360
