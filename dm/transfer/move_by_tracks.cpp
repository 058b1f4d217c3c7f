#include "dm/base/capacity_record.h"
#include "dm/system/resident_directories.h"
#include "dm/system/system.h"
#include "dm/transfer/move_methods.h"
#include "dm/transfer/record_spool.h"
#include "dm/vtoc/space.h"
#include "volumes/base/error.h"
#include "volumes/disk/disk_commands.h"

namespace os360 {

namespace {

bool isEndOfFile(const DiskRecord& record) { return record.data.empty(); }

/// A count field does not show that its record goes on to the next track; only reading the record does.
bool overflowsTrack(Ios& ios, const Deb& deb, const DiskRecord& record) {
  if (isEndOfFile(record)) return false;
  Bytes area(record.data.size() + 1);
  Iob iob;
  iob.reset(deb, "MOVE", deb.trackAt(record.address.track));
  ckd::addSearch(iob.program, deb.addressOf(record.address));
  iob.program.push_back(Ccw::input(ckd::kReadData, area, Ccw::kSuppressLength));
  ios.run(iob);
  if (iob.end.sense.has(ckd::kOverflowIncomplete)) return true;
  iob.check();
  return iob.program.back().moved > record.data.size();
}

/// IEBCOPY counts an end-of-file record as a byte shorter than a drive does, and an emulator takes what results.
bool overrunsTrack(const DiskModel& model, const std::vector<DiskRecord>& records) {
  std::uint32_t used = 0;
  for (const DiskRecord& record : records) {
    if (used + model.lastCost(record.key.size(), record.data.size()) > model.trackLength) return true;
    used += model.cost(record.key.size(), record.data.size());
  }
  return false;
}

/// Whole tracks in scratch storage: for each a byte of flags, the data of record 0, and its other records.
class TrackSpool {
 public:
  /// `records` are those of the track, which the caller has read.
  void add(Ios& ios, const TrackIo& io, std::uint32_t track, const std::vector<DiskRecord>& records) {
    const Bytes recordZero = io.read({track, 0}, 0, CapacityRecord::kSize).data;
    const bool overflows = !records.empty() && overflowsTrack(ios, io.deb(), records.back());
    const bool namesTrack = Cchh::decode(recordZero, 0) == io.deb().trackAt(track);
    Bytes image{narrow<std::uint8_t>((overflows ? kOverflows : 0U) | (namesTrack ? kNamesItsTrack : 0U))};
    append(image, recordZero);
    for (const DiskRecord& record : records) {
      const Count count{{{}, record.address.record},
                        narrow<std::uint8_t>(record.key.size()),
                        narrow<std::uint16_t>(record.data.size())};
      append(image, count.encode());
      append(image, record.key);
      append(image, record.data);
    }
    images_.add(image);
    ++tracks_;
    anyOverflow_ = anyOverflow_ || overflows;
    anyOverrun_ = anyOverrun_ || overrunsTrack(*io.deb().geometry().model, records);
    if (!std::all_of(records.begin(), records.end(), isEndOfFile)) tracksWithData_ = tracks_;
  }

  /// Writes as many as the extents hold.
  void writeTo(Ios& ios, const Deb& deb) const {
    Bytes image;
    std::uint64_t position = 0;
    for (std::uint32_t track = 0; track < deb.tracks() && images_.read(position, image); ++track)
      writeTrack(ios, deb, deb.trackAt(track), image);
  }

  [[nodiscard]] std::uint32_t tracks() const { return tracks_; }
  /// Up to the last that has a block.
  [[nodiscard]] std::uint32_t tracksWithData() const { return tracksWithData_; }
  [[nodiscard]] bool anyOverflow() const { return anyOverflow_; }
  [[nodiscard]] bool anyOverrun() const { return anyOverrun_; }

 private:
  static constexpr unsigned kOverflows = 0x01;
  static constexpr unsigned kNamesItsTrack = 0x02;  ///< Record 0 is a capacity record.

  static void writeTrack(Ios& ios, const Deb& deb, Cchh track, Bytes& image) {
    if ((image[0] & kNamesItsTrack) != 0) track.encode(image, 1);
    Iob iob;
    iob.reset(deb, "MOVE", track);
    ckd::addSearch(iob.program, {track, 0});
    iob.program.push_back(Ccw::output(ckd::kWriteData, slice(image, 1, CapacityRecord::kSize), Ccw::kChainCommand));
    ckd::addSearch(iob.program, {track, 0});
    std::size_t at = 1 + CapacityRecord::kSize;
    if (at == image.size()) iob.program.push_back(Ccw::holding(ckd::kErase, Count{}.encode()));
    while (at < image.size()) {
      track.encode(image, at);
      const ByteView record = slice(image, at, Count::kSize + Count::decode(image, at).keyAndData());
      at += record.size();
      const bool overflows = at == image.size() && (image[0] & kOverflows) != 0;
      iob.program.push_back(
          Ccw::output(overflows ? ckd::kWriteSpecial : ckd::kWriteCountKeyData, record, Ccw::kChainCommand));
    }
    endProgram(iob.program);
    ios.run(iob);
    iob.check();
  }

  RecordSpool images_;
  std::uint32_t tracks_ = 0;
  std::uint32_t tracksWithData_ = 0;
  bool anyOverflow_ = false;
  bool anyOverrun_ = false;
};

std::uint32_t libraryTracksInUse(const DataSetMove::Part& library) {
  const auto& [volume, label] = library;
  const TrackIo io = volume->access(label, Deb::Rights::Input, "MOVE");
  return volume->system().directories().get(*volume, label)->endOfMembers(io, label).track + 1;
}

/// What lies behind the end of a library or a sequential data set was left by others, and stays behind.
void takeTracks(const DataSetMove::Part& part, bool lastPart, TrackSpool& spool) {
  const auto& [volume, label] = part;
  const TrackIo io = volume->access(label, Deb::Rights::Input, "MOVE");
  const std::uint32_t tracks = label.dsorg == Dsorg::Partitioned ? libraryTracksInUse(part) : io.deb().tracks();
  bool ended = false;
  for (std::uint32_t track = 0; track < tracks; ++track) {
    std::vector<DiskRecord> records = io.readTrack(track);
    // The track behind the end may have an end-of-file record too, which DISP=MOD relies on.
    const bool behindEnd = ended && track > label.lastBlock.track && label.dsorg == Dsorg::Sequential;
    if (behindEnd && !records.empty() && !isEndOfFile(records.front())) return;
    if (!lastPart && track + 1 == tracks && !records.empty() && isEndOfFile(records.back())) records.pop_back();
    ended = ended || std::any_of(records.begin(), records.end(), isEndOfFile);
    if (ended && !lastPart)
      fail(Fault::NotPermitted, "{} does not fill its space on {}, so its volumes cannot be joined; copy it",
           label.name, volume->name());
    spool.add(volume->system().ios(), io, track, records);
    if (behindEnd) return;
  }
}

bool libraryFitsAsItLies(const DataSetMove& move) {
  DiskVolume& target = move.target();
  const std::size_t pieces = move.source().format.recfm.trackOverflow() ? 1 : move.mostExtents();
  return !chooseSpace(target.vtoc().freeSpace(), target.geometry(),
                      {libraryTracksInUse(move.parts().front()), 0, false, pieces})
              .empty();
}

}  // namespace

bool moveByTracks(DataSetMove& move) {
  if (move.source().dsorg == Dsorg::Partitioned && !libraryFitsAsItLies(move)) return false;
  TrackSpool spool;
  const DataSetLabel& last = move.parts().back().label;
  Ttr lastBlock = last.lastBlock;
  for (const DataSetMove::Part& part : move.parts()) {
    if (&part.label == &last) lastBlock.track += spool.tracks();
    takeTracks(part, &part.label == &last, spool);
  }
  if (spool.anyOverrun()) return false;
  DataSetLabel label = move.replaceSource();
  label.lastBlock = lastBlock;
  label.trackBalance = last.trackBalance;
  const bool needsAll = label.dsorg == Dsorg::Direct || label.dsorg == Dsorg::Partitioned;
  const std::uint32_t inUse = std::min(std::max(spool.tracksWithData(), lastBlock.track + 1), spool.tracks());
  // A block may overflow to the next track, but not to the next extent.
  move.allocate(label, needsAll ? spool.tracks() : inUse, spool.anyOverflow() ? 1 : move.mostExtents());
  DiskVolume& target = move.target();
  spool.writeTo(target.system().ios(), target.access(label, Deb::Rights::Output, "MOVE").deb());
  move.finish(label);
  return true;
}

}  // namespace os360
