#include "dm/access/telecom/segment_store.h"

#include "dm/access/bsam.h"
#include "dm/access/qsam_writer.h"
#include "dm/system/system.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

// Each block ends with this mark, so that no other data set is taken for a queue.
constexpr std::array<std::uint8_t, 4> kQueueMark{0xD8, 0xE3, 0xC1, 0xD4};  // QTAM
constexpr std::uint32_t kBlockSize = SegmentStore::kSegmentSize + kQueueMark.size();

Bytes withQueueMark(Bytes segment) {
  append(segment, kQueueMark);
  return segment;
}

class MemorySegments final : public SegmentStore {
 public:
  explicit MemorySegments(std::size_t count) : segments_(count) {}

  [[nodiscard]] std::size_t size() const override { return segments_.size(); }
  [[nodiscard]] Bytes read(std::size_t number) const override {
    return segments_[number].empty() ? Bytes(kSegmentSize) : segments_[number];
  }
  void write(std::vector<Change> changes) override {
    for (Change& change : changes) segments_[change.first] = std::move(change.second);
  }

 private:
  std::vector<Bytes> segments_;
};

class DiskSegments final : public SegmentStore {
 public:
  DiskSegments(Media& media, TrackIo io, std::vector<Ttr> blocks)
      : media_(media), io_(std::move(io)), blocks_(std::move(blocks)) {}

  [[nodiscard]] std::size_t size() const override { return blocks_.size(); }
  [[nodiscard]] Bytes read(std::size_t number) const override {
    Bytes block = io_.read(blocks_[number], 0, kBlockSize).data;
    block.resize(kSegmentSize);
    return block;
  }
  void write(std::vector<Change> changes) override {
    std::vector<DiskRecord> records;
    for (Change& change : changes)
      records.push_back({blocks_[change.first], {}, withQueueMark(std::move(change.second))});
    Transaction transaction(media_);
    io_.update(records);
    transaction.commit();
  }

 private:
  Media& media_;
  TrackIo io_;
  std::vector<Ttr> blocks_;
};

std::vector<Ttr> findBlocks(Task& task, const std::string& ddname) {
  Bsam input(task, {ddname}, OpenMode::Input);
  std::vector<Ttr> blocks;
  while (const auto block = input.readBlock()) {
    if (block->length != kBlockSize || block->keyLength > 0 ||
        !sameBytes(block->data().last(kQueueMark.size()), kQueueMark))
      abend("013", Fault::Invalid, "{} holds something other than message queues; name a new data set",
            input.dcb().jfcb().dsname);
    blocks.push_back(block->address.ttr);
  }
  return blocks;
}

void format(Task& task, const std::string& ddname, std::size_t blocks) {
  Transaction transaction(task.system().media());
  QsamWriter output(task, {ddname, DcbAttributes::of({Recfm::parse("F"), kBlockSize, kBlockSize})});
  const Bytes empty = withQueueMark(Bytes(SegmentStore::kSegmentSize));
  // The last place is for the end-of-file record.
  for (std::size_t written = 1; written < blocks; ++written) output.put(empty);
  output.close();
  transaction.commit();
}

}  // namespace

std::unique_ptr<SegmentStore> segmentsInMemory(std::size_t count) { return std::make_unique<MemorySegments>(count); }

std::unique_ptr<SegmentStore> segmentsOnDisk(Task& task, const std::string& ddname) {
  const OpenDcb dcb(task, {ddname}, OpenMode::Update);
  if (dcb.jfcb().volumes.size() != 1 || dcb.jfcb().next != nullptr || dcb.openLabel(0).dsorg != Dsorg::Sequential)
    abend("013", Fault::Invalid, "the queues need one sequential data set on one disk, which {} is not", ddname);
  DiskVolume& volume = dcb.disk(0);
  std::vector<Ttr> blocks = findBlocks(task, ddname);
  if (blocks.empty()) {
    format(task, ddname,
           std::size_t{totalTracks(dcb.openLabel(0).extents, volume.geometry())} *
               volume.model().recordsPerTrack(0, kBlockSize));
    blocks = findBlocks(task, ddname);
  }
  return std::make_unique<DiskSegments>(
      task.system().media(), TrackIo(task.system().ios(), dcb.makeDeb(volume.ucb(), dcb.openLabel(0).extents), "QUEUE"),
      std::move(blocks));
}

}  // namespace os360
