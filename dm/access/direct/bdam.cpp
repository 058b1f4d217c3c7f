#include "dm/access/direct/bdam.h"

#include "dm/base/capacity_record.h"
#include "dm/system/system.h"
#include "volumes/base/error.h"
#include "volumes/disk/disk_commands.h"

namespace os360 {

Bdam::Bdam(Task& task, Dcb dcb, OpenMode mode) : RandomAccess(task, std::move(dcb), mode), space_(openDcb()) {}

Bdam::~Bdam() { closeQuietly(); }

void Bdam::requireKey(ByteView key) const {
  if (key.size() != format().keylen)
    fail(Fault::Invalid, "a key of {} bytes was given, and KEYLEN is {}", key.size(), format().keylen);
}

void Bdam::feedBack(BdamDecb& decb, Ttr address) const {
  decb.ttr = address;
  decb.actual = space_.track(address.track).address;
  decb.actual.id.record = address.record;
  decb.block = space_.blockAt(address);
}

std::optional<DiskRecord> Bdam::fetch(Ttr address) const {
  const DirectSpace::Track track = space_.track(address.track);
  if (address.record == 0) fail(Fault::Invalid, "record 0 of a track is not a block");
  Bytes area(std::size_t{format().keylen} + format().blksize);
  Iob iob;
  iob.reset(track.io->deb(), "READ", track.address.id.track);
  ckd::addSearch(iob.program, {iob.seek, narrow<std::uint8_t>(address.record - 1)});
  iob.program.push_back(Ccw::holding(ckd::kReadCountKeyData, Count{}.encode(), Ccw::kChainData));
  iob.program.push_back(Ccw::input(ckd::kReadCountKeyData, area, Ccw::kSuppressLength));
  ios().run(iob);
  if (iob.noRecordFound() || iob.unitException()) return std::nullopt;
  iob.check();
  const Count count = Count::decode(iob.program[2].immediate);
  if (count.id.record != address.record) return std::nullopt;
  if (count.keyAndData() > area.size())
    abend("001", Fault::Corrupt, "the block at TTR {} is longer than the block size", address.text());
  return DiskRecord{address, toBytes(slice(area, 0, count.keyLength)),
                    toBytes(slice(area, count.keyLength, count.dataLength))};
}

std::optional<Ttr> Bdam::search(const DirectAddress& start, ByteView key) const {
  if (format().keylen == 0) fail(Fault::Invalid, "{} has no keys to search for", dcb().jfcb().dsname);
  const std::uint32_t first = space_.resolve(start).track;
  for (std::uint32_t i = 0, length = space_.searchLength(start); i < length; ++i) {
    const std::uint32_t number = (first + i) % space_.tracks();
    const DirectSpace::Track track = space_.track(number);
    Iob iob;
    iob.reset(track.io->deb(), "READ", track.address.id.track);
    iob.program = {Ccw::holding(ckd::kReadCount, Count{}.encode(), Ccw::kChainCommand),
                   Ccw::output(ckd::kSearchKeyEqual, key, Ccw::kChainCommand | Ccw::kSuppressLength),
                   Ccw::transferTo(0), Ccw::control(Command::NoOperation)};
    ios().run(iob);
    if (iob.noRecordFound()) continue;
    iob.check();
    return Ttr{number, Count::decode(iob.program.front().immediate).id.record};
  }
  return std::nullopt;
}

Outcome Bdam::read(BdamDecb& decb, const DirectAddress& address, ReadFor purpose) {
  startRead(decb);
  const Ttr place = space_.resolve(address);
  if (purpose == ReadFor::Update) takeControl(decb, dcb().disk(0), asBytes(place.text()));
  auto block = fetch(place);
  if (!block) return conclude(decb, Outcome::NotFound);
  feedBack(decb, place);
  decb.key = std::move(block->key);
  return deliver(decb, block->data);
}

Outcome Bdam::read(BdamDecb& decb, const DirectAddress& start, ByteView key, ReadFor purpose) {
  requireKey(key);
  const Bytes wanted = toBytes(key);  // `key` may be the DECB's own.
  for (std::optional<Ttr> tried;;) {
    startRead(decb);
    const auto place = search(start, wanted);
    if (!place || place == tried) return conclude(decb, Outcome::NotFound);
    // The block may have been given another key while this waited for control.
    if (read(decb, *place, purpose) == Outcome::Done && decb.key == wanted) return Outcome::Done;
    tried = place;
  }
}

Outcome Bdam::write(BdamDecb& decb, const DirectAddress& address, ByteView data, ByteView newKey) {
  requireUpdate();
  Transaction transaction(dcb().system().media());
  const Ttr place = space_.resolve(address);
  const auto old = fetch(place);
  if (!old) return conclude(decb, Outcome::NotFound);
  if (data.size() != old->data.size() || (!newKey.empty() && newKey.size() != old->key.size()))
    abend("001", Fault::Invalid, "the block at TTR {} has {} bytes and a key of {}, which cannot change", place.text(),
          old->data.size(), old->key.size());
  const DirectSpace::Track track = space_.track(place.track);
  DiskRecord block{{track.number, place.record}, newKey.empty() ? old->key : toBytes(newKey), toBytes(data)};
  // The system's next add would overwrite whichever record this byte names.
  if (format().recfm.fixed() && !block.key.empty() && block.key.front() == kDummyKey) block.data.front() = place.record;
  track.io->update(block);
  transaction.commit();
  feedBack(decb, place);
  return conclude(decb, Outcome::Done);
}

Outcome Bdam::writeByKey(BdamDecb& decb, const DirectAddress& start, ByteView key, ByteView data) {
  requireUpdate();
  requireKey(key);
  Transaction transaction(dcb().system().media());
  const auto place = search(start, key);
  const Outcome outcome = place ? write(decb, *place, data) : conclude(decb, Outcome::NotFound);
  transaction.commit();
  return outcome;
}

bool Bdam::append(std::uint32_t number, DiskRecord& block) const {
  const DirectSpace::Track track = space_.track(number);
  const DiskModel& model = track.volume->model();
  const Cchh id = track.address.id.track;
  DataSetLabel label = track.volume->vtoc().obtain(dcb().jfcb().dsname);
  const std::uint32_t onVolume = dcb().makeDeb(track.volume->ucb(), label.extents).ttrOf({id}).track;
  if (onVolume > label.lastBlock.track) return false;  // Never formatted; record 0 may be a deleted data set's.
  const std::vector<Count> counts = track.io->readCounts(track.number);
  const bool hadEnd = !counts.empty() && counts.back().dataLength == 0;
  CapacityRecord capacity =
      CapacityRecord::decode(track.io->read({track.number, 0}, 0, CapacityRecord::kSize).data, model);
  // A compressed image keeps no record 0 on a track without blocks.
  if (counts.empty() || counts.front().dataLength == 0) capacity = CapacityRecord::ofEmpty(id, model);
  if (capacity.last.track != id || !capacity.fits(model, block.key.size(), block.data.size())) return false;
  if (capacity.last.record + (hadEnd ? 1U : 0U) != counts.size())
    fail(Fault::Corrupt, "the capacity record of relative track {} does not name its last block; run chkvol", number);
  capacity.add(model, block.key.size(), block.data.size());
  block.address = {track.number, capacity.last.record};
  std::vector<DiskRecord> records{block};
  if (hadEnd && capacity.fits(model, 0, 0))
    records.push_back({{track.number, narrow<std::uint8_t>(capacity.last.record + 1)}});
  track.io->format(records);
  track.io->update({{track.number, 0}, {}, toBytes(capacity.encode())});
  if (onVolume == label.lastBlock.track) {
    // Sequential readers must still find the end.
    if (onVolume + 1 < totalTracks(label.extents, track.volume->geometry()))
      space_.track(number + 1).io->format(std::array{DiskRecord{{space_.track(number + 1).number, 1}}});
    label.lastBlock.record = capacity.last.record;
    label.trackBalance = capacity.bytesLeft;
    track.volume->vtoc().store(label);
  }
  return true;
}

Outcome Bdam::add(BdamDecb& decb, const DirectAddress& start, ByteView key, ByteView data) {
  requireUpdate();
  requireKey(key);
  if (data.empty() || data.size() > format().blksize)
    abend("002", Fault::Invalid, "a block of {} bytes cannot be written with BLKSIZE={}", data.size(),
          format().blksize);
  Transaction transaction(dcb().system().media());
  Outcome outcome = Outcome::NoSpace;
  if (format().recfm.fixed()) {
    if (!key.empty() && key.front() == kDummyKey)
      fail(Fault::Invalid, "a key that starts with X'FF' marks a dummy block");
    if (const auto dummy = search(start, {&kDummyKey, 1})) outcome = write(decb, *dummy, data, key);
  } else {
    DiskRecord block{{}, toBytes(key), toBytes(data)};
    for (std::uint32_t i = 0, length = space_.searchLength(start); i < length && outcome != Outcome::Done; ++i) {
      const std::uint32_t track = (space_.resolve(start).track + i) % space_.tracks();
      if (!append(track, block)) continue;
      feedBack(decb, {track, block.address.record});
      outcome = Outcome::Done;
    }
  }
  transaction.commit();
  return conclude(decb, outcome);
}

}  // namespace os360
