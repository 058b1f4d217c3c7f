#include "dm/ios/track_io.h"

#include "volumes/base/error.h"
#include "volumes/disk/disk_commands.h"

namespace os360 {

void TrackIo::run(Iob& iob) const {
  endProgram(iob.program);
  ios_->run(iob);
}

Bytes TrackIo::readMultiple(std::uint32_t track) const {
  Bytes buffer(deb_.geometry().model->imageTrackSize());
  Iob iob;
  iob.reset(deb_, macro_, deb_.trackAt(track));
  iob.program.push_back(Ccw::input(ckd::kReadMultiple, buffer, Ccw::kSuppressLength));
  run(iob);
  iob.check();
  buffer.resize(iob.program.front().moved);
  return buffer;
}

std::vector<DiskRecord> TrackIo::readTrack(std::uint32_t track) const {
  const Bytes buffer = readMultiple(track);
  std::vector<DiskRecord> records;
  for (std::size_t at = 0; at < buffer.size();) {
    const Count count = Count::decode(buffer, at);
    at += Count::kSize;
    records.push_back({{track, count.id.record},
                       toBytes(slice(buffer, at, count.keyLength)),
                       toBytes(slice(buffer, at + count.keyLength, count.dataLength))});
    at += count.keyAndData();
  }
  return records;
}

std::vector<Count> TrackIo::readCounts(std::uint32_t track) const {
  const Bytes buffer = readMultiple(track);
  std::vector<Count> counts;
  for (std::size_t at = 0; at < buffer.size(); at += Count::kSize + counts.back().keyAndData())
    counts.push_back(Count::decode(buffer, at));
  return counts;
}

DiskRecord TrackIo::read(Ttr address, std::size_t keyLength, std::size_t dataLength) const {
  DiskRecord record{address, Bytes(keyLength), Bytes(dataLength)};
  Iob iob;
  iob.reset(deb_, macro_, deb_.trackAt(address.track));
  ckd::addSearch(iob.program, deb_.addressOf(address));
  if (keyLength > 0) iob.program.push_back(Ccw::input(ckd::kReadKeyData, record.key, Ccw::kChainData));
  iob.program.push_back(Ccw::input(ckd::kReadData, record.data));
  run(iob);
  iob.check();
  return record;
}

std::optional<DiskRecord> TrackIo::search(Ttr from, ByteView key, Match match, std::size_t dataLength) const {
  DiskRecord record{{}, {}, Bytes(dataLength)};
  std::array<std::uint8_t, Count::kSize> count{};
  Iob iob;
  iob.reset(deb_, macro_, deb_.trackAt(from.track));
  iob.crossExtents = true;
  if (from.record > 1) ckd::addSearch(iob.program, {iob.seek, narrow<std::uint8_t>(from.record - 1)});
  const std::size_t loop = iob.program.size();
  iob.program.push_back(Ccw::input(ckd::multiTrack(ckd::kReadCount), count, Ccw::kChainCommand));
  iob.program.push_back(Ccw::output(match == Match::Equal ? ckd::kSearchKeyEqual : ckd::kSearchKeyEqualOrHigh, key,
                                    Ccw::kChainCommand | Ccw::kSuppressLength));
  iob.program.push_back(Ccw::transferTo(loop));
  iob.program.push_back(Ccw::input(ckd::kReadData, record.data));
  run(iob);
  if (iob.pastExtents() || iob.unitException()) return std::nullopt;
  iob.check();
  record.address = deb_.ttrOf({iob.lastTrack, Count::decode(count).id.record});
  return record;
}

void TrackIo::update(std::span<const DiskRecord> records) const {
  if (records.empty()) return;
  Iob iob;
  iob.reset(deb_, macro_, deb_.trackAt(records.front().address.track));
  std::uint32_t track = records.front().address.track;
  for (const DiskRecord& record : records) {
    if (std::exchange(track, record.address.track) != record.address.track)
      iob.program.push_back(ckd::seek(deb_.trackAt(track)));
    ckd::addSearch(iob.program, deb_.addressOf(record.address));
    if (!record.key.empty()) iob.program.push_back(Ccw::output(ckd::kWriteKeyData, record.key, Ccw::kChainData));
    iob.program.push_back(Ccw::output(ckd::kWriteData, record.data, Ccw::kChainCommand));
  }
  run(iob);
  iob.check();
}

void TrackIo::format(std::span<const DiskRecord> records) const {
  if (records.empty()) return;
  Iob iob;
  iob.reset(deb_, macro_, deb_.trackAt(records.front().address.track));
  std::optional<std::uint32_t> track;
  for (const DiskRecord& record : records) {
    const Cchhr id = deb_.addressOf(record.address);
    if (track != record.address.track) {
      if (track) iob.program.push_back(ckd::seek(id.track));
      ckd::addSearch(iob.program, {id.track, narrow<std::uint8_t>(id.record - 1)});
    }
    track = record.address.track;
    ckd::addFormattingWrite(iob.program, id, record.key, record.data);
  }
  run(iob);
  iob.check();
}

void TrackIo::eraseAfter(Ttr address) const {
  Iob iob;
  iob.reset(deb_, macro_, deb_.trackAt(address.track));
  ckd::addSearch(iob.program, deb_.addressOf(address));
  iob.program.push_back(Ccw::holding(ckd::kErase, Count{}.encode()));
  run(iob);
  iob.check();
}

}  // namespace os360
