#include "dm/access/direct/direct_check.h"

#include "dm/base/capacity_record.h"
#include "dm/ios/track_io.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kMostFaultyTracks = 50;

/// Returns the track's first fault, or nothing.
std::string checkTrack(const TrackIo& io, const DataSetLabel& label, std::uint32_t track) {
  const DiskModel& model = *io.deb().geometry().model;
  const Format format = label.format.completed(kLargestBlock);
  const bool fixed = format.recfm.fixed();
  CapacityRecord expected = CapacityRecord::ofEmpty(io.deb().trackAt(track), model);
  for (const DiskRecord& block : io.readTrack(track)) {
    if (block.data.empty()) break;
    expected.add(model, block.key.size(), block.data.size());
    if (block.data.size() > format.blksize || (fixed && !format.recfm.blocked() && block.data.size() != format.blksize))
      return fmt::format("block {} has {} bytes, and BLKSIZE is {}", block.address.record, block.data.size(),
                         format.blksize);
    if (fixed && !block.key.empty() && block.key.front() == kDummyKey && block.data.front() != block.address.record)
      return fmt::format("dummy block {} names record {}, which an add would overwrite", block.address.record,
                         block.data.front());
  }
  // Record 0 is all zeros where another access method wrote the track, or a compressed image has dropped it.
  const Bytes stored = io.read({track, 0}, 0, CapacityRecord::kSize).data;
  if (allBytesAre(stored, 0)) return {};
  const CapacityRecord capacity = CapacityRecord::decode(stored, model);
  if (capacity.last != expected.last)
    return fmt::format("its capacity record does not name its last block, number {}", expected.last.record);
  if (!fixed && capacity.bytesLeft != expected.bytesLeft)
    return fmt::format("its capacity record has {} bytes left, and {} are", capacity.bytesLeft, expected.bytesLeft);
  const std::uint32_t full = model.recordsPerTrack(format.keylen, format.blksize);
  if (fixed && label.lastBlock.record > 0 && track < label.lastBlock.track && expected.last.record != full)
    return fmt::format("it has {} blocks, and relative block addresses assume {}", expected.last.record, full);
  return {};
}

}  // namespace

std::vector<std::string> checkDirect(DiskVolume& volume, const DataSetLabel& label) {
  std::vector<std::string> faults;
  if (label.lastBlock.isZero() || label.format.recfm.trackOverflow()) return faults;
  try {
    const TrackIo io = volume.access(label, Deb::Rights::Input, "CHECK");
    for (std::uint32_t track = 0; track <= label.lastBlock.track && faults.size() < kMostFaultyTracks; ++track) {
      if (const std::string fault = checkTrack(io, label, track); !fault.empty())
        faults.push_back(fmt::format("relative track {}: {}", track, fault));
    }
  } catch (const Error& error) {
    faults.emplace_back(error.what());
  }
  return faults;
}

}  // namespace os360
