#include "volumes/disk/disk_drive.h"

#include <cstring>

#include "volumes/base/error.h"
#include "volumes/disk/track_image.h"

namespace os360 {

namespace {

constexpr unsigned kSearchEqualBit = 0x20;
constexpr unsigned kSearchHighBit = 0x40;
constexpr std::uint8_t kOverflowFlag = 0x80;
constexpr std::uint32_t kCylindersWithOverflowFlag = 32768;
constexpr std::size_t kRowBeforeReadAhead = 8;
constexpr std::size_t kRowOfLongScan = 64;
constexpr std::size_t kReadAheadTracks = 16;
constexpr UnitStatus kHit{UnitStatus::kDone | UnitStatus::kStatusModifier};
constexpr UnitStatus kEndOfFile{UnitStatus::kDone | UnitStatus::kUnitException};

/// Compares a field on the track with as much of an argument as the program gives. Returns the status and whether
/// the hit allows a write.
std::pair<UnitStatus, bool> compareField(Command command, ByteView field, Transfer& transfer) {
  std::array<std::uint8_t, 255> argument;
  const std::size_t length = transfer.receive(MutableBytes(argument).first(field.size()));
  const int order = std::memcmp(field.data(), argument.data(), length);
  const auto code = static_cast<unsigned>(command);
  const bool hit = (order == 0 && (code & kSearchEqualBit) != 0) || (order > 0 && (code & kSearchHighBit) != 0);
  return {hit ? kHit : UnitStatus{}, hit && (code & kSearchHighBit) == 0 && length == field.size()};
}

}  // namespace

void DiskDrive::select() {
  writes_ = ckd::Writes::Records;
  seeks_ = ckd::Seeks::All;
  maskSet_ = false;
  armed_ = Armed::No;
  moveTo(position_);
}

void DiskDrive::deselect() {
  page_.reset();
  storeTrack();
}

void DiskDrive::storeTrack() {
  if (!edited_) return;
  page_.reset();
  source_.write(geometry_.numberOf(position_), *std::exchange(edited_, std::nullopt));
}

void DiskDrive::moveTo(Cchh track) {
  if (track != position_) {
    storeTrack();
    page_.reset();
  }
  position_ = track;
  passed_ = Field::Index;
  indexPasses_ = 0;
}

ByteView DiskDrive::track() {
  if (edited_) return *edited_;
  if (page_) return *page_;
  const PageNumber number = geometry_.numberOf(position_);
  // Members that follow one another share tracks, so a step back does not end a row.
  if (number != lastRead_ && number + 1 != lastRead_) {
    tracksInRow_ = number == lastRead_ + 1 ? tracksInRow_ + 1 : 0;
    lastRead_ = number;
  }
  if (tracksInRow_ == 0) readAheadTo_ = 0;
  if (tracksInRow_ >= kRowOfLongScan) source_.release(number - 2);
  if (tracksInRow_ >= kRowBeforeReadAhead && readAheadTo_ < number + 2 * kReadAheadTracks) {
    readAheadTo_ = std::max(readAheadTo_, number + 2);
    source_.readAhead(readAheadTo_, kReadAheadTracks);
    readAheadTo_ += kReadAheadTracks;
  }
  try {
    page_ = source_.read(number);
  } catch (const Error& error) {
    if (error.detail() == Error::Detail::Passing) throw;
    throw error.within(fmt::format("cylinder {} head {} is unreadable", position_.cylinder, position_.head));
  }
  return *page_;
}

Bytes& DiskDrive::editedTrack() {
  if (!edited_) {
    Bytes copy;
    copy.reserve(geometry_.model->imageTrackSize());
    append(copy, track());
    edited_ = std::move(copy);
  }
  return *edited_;
}

Count DiskDrive::countAt(std::size_t offset) {
  Count count = Count::decode(track(), offset);
  if (geometry_.cylinders < kCylindersWithOverflowFlag) count.id.track.cylinder &= 0x7FFFU;
  return count;
}

bool DiskDrive::overflows() {
  return geometry_.cylinders < kCylindersWithOverflowFlag && (get8(track(), record_) & kOverflowFlag) != 0;
}

DiskDrive::Trouble DiskDrive::nextHead() {
  if (seeks_ == ckd::Seeks::None) return ckd::kFileProtected;
  if (position_.head + 1U >= geometry_.heads()) return ckd::kEndOfCylinder;
  moveTo({position_.cylinder, narrow<std::uint16_t>(position_.head + 1)});
  return 0;
}

DiskDrive::Trouble DiskDrive::nextCount(bool multiTrack, bool recordZeroToo) {
  while (true) {
    const std::size_t offset =
        passed_ <= Field::HomeAddress ? kHomeAddressSize : record_ + Count::kSize + count_.keyAndData();
    if (!isEndMarker(track(), offset)) {
      record_ = offset;
      count_ = countAt(offset);
      passed_ = Field::Count;
      if (recordZeroToo || offset != kHomeAddressSize) return 0;
    } else if (multiTrack) {
      if (const Trouble trouble = nextHead()) return trouble;
    } else {
      passed_ = Field::Index;
      if (++indexPasses_ == 2) return ckd::kNoRecordFound;
    }
  }
}

DiskDrive::Trouble DiskDrive::nextSegment() {
  Trouble trouble = nextHead();
  if (trouble == 0) trouble = nextCount(false, false);
  return trouble == 0 ? 0 : trouble | ckd::kOverflowIncomplete;
}

UnitStatus DiskDrive::execute(Command command, Transfer& transfer) {
  const auto code = static_cast<unsigned>(command);
  return dispatch(static_cast<Command>(code & ~ckd::kMultiTrackBit), (code & ckd::kMultiTrackBit) != 0,
                  std::exchange(armed_, Armed::No), transfer);
}

UnitStatus DiskDrive::dispatch(Command command, bool multiTrack, Armed armed, Transfer& transfer) {
  using namespace ckd;
  if (command == kSearchIdEqual || command == kSearchIdHigh || command == kSearchIdEqualOrHigh)
    return searchId(command, multiTrack, transfer);
  if (command == kSearchKeyEqual || command == kSearchKeyHigh || command == kSearchKeyEqualOrHigh)
    return searchKey(command, multiTrack, transfer);
  if (command == kReadCountKeyData || command == kReadCount || command == kReadData || command == kReadKeyData)
    return readRecord(command, multiTrack, transfer);
  if (command == kReadHomeAddress || command == kReadRecordZero) return readTrackStart(command, multiTrack, transfer);
  if (command == kSearchHomeAddress) return searchHomeAddress(multiTrack, transfer);
  if (multiTrack) return unitCheck(Sense::kCommandReject);
  if (isSeek(command) || command == kRecalibrate) return seek(command, transfer);
  if (command == kSetFileMask) return setFileMask(transfer);
  if (command == kWriteCountKeyData || command == kWriteSpecial || command == kErase || command == kWriteRecordZero)
    return format(command, armed, transfer);
  if (command == kWriteData || command == kWriteKeyData) return update(command, armed, transfer);
  if (command == kReadMultiple) return readMultiple(transfer);
  if (command == kWriteHomeAddress) return writeHomeAddress(transfer);
  if (command == kReadSector) {
    transfer.send(std::array<std::uint8_t, 1>{});
  } else if (command == Command::NoOperation || command == kRestore || command == kSetSector) {
    transfer.immediate();
  } else {
    return unitCheck(Sense::kCommandReject);
  }
  return {};
}

UnitStatus DiskDrive::seek(Command command, Transfer& transfer) {
  ckd::Seeks needed = ckd::Seeks::All;
  if (command == ckd::kSeekCylinder) needed = ckd::Seeks::Cylinder;
  if (command == ckd::kSeekHead) needed = ckd::Seeks::Head;
  if (seeks_ > needed) return unitCheck(ckd::kFileProtected);
  std::array<std::uint8_t, 6> argument{};
  if (command == ckd::kRecalibrate) {
    transfer.immediate();
  } else if (transfer.receive(argument) < argument.size()) {
    return unitCheck(Sense::kCommandReject);
  }
  Cchh target = Cchh::decode(argument, 2);
  if (command == ckd::kSeekHead) target.cylinder = position_.cylinder;
  if (get16(argument, 0) != 0 || !geometry_.contains(target)) return unitCheck(Sense::kCommandReject);
  moveTo(target);
  return {};
}

UnitStatus DiskDrive::setFileMask(Transfer& transfer) {
  std::array<std::uint8_t, 1> mask{};
  if (maskSet_ || transfer.receive(mask) == 0 || (mask[0] & 0x20U) != 0) return unitCheck(Sense::kCommandReject);
  writes_ = static_cast<ckd::Writes>(mask[0] & 0xC0U);
  seeks_ = static_cast<ckd::Seeks>(mask[0] & 0x18U);
  maskSet_ = true;
  return {};
}

UnitStatus DiskDrive::searchHomeAddress(bool multiTrack, Transfer& transfer) {
  if (passed_ != Field::Index) {
    if (const Trouble trouble = multiTrack ? nextHead() : 0) return unitCheck(trouble);
    if (!multiTrack && ++indexPasses_ > 2) return unitCheck(ckd::kNoRecordFound);
  }
  passed_ = Field::HomeAddress;
  const auto [status, armed] = compareField(ckd::kSearchHomeAddress, slice(track(), 1, 4), transfer);
  if (armed) armed_ = Armed::AfterHomeAddress;
  return status;
}

UnitStatus DiskDrive::searchId(Command command, bool multiTrack, Transfer& transfer) {
  if (const Trouble trouble = nextCount(multiTrack, true)) return unitCheck(trouble);
  const auto [status, armed] = compareField(command, ByteView(count_.encode()).first(5), transfer);
  if (armed) armed_ = Armed::AfterId;
  return status;
}

UnitStatus DiskDrive::searchKey(Command command, bool multiTrack, Transfer& transfer) {
  if (passed_ != Field::Count || record_ == kHomeAddressSize) {
    if (const Trouble trouble = nextCount(multiTrack, false)) return unitCheck(trouble);
  }
  passed_ = Field::Key;
  if (count_.keyLength == 0) {
    transfer.immediate();
    return {};
  }
  const auto [status, armed] =
      compareField(command, slice(track(), record_ + Count::kSize, count_.keyLength), transfer);
  if (armed) armed_ = Armed::AfterKey;
  return status;
}

UnitStatus DiskDrive::readTrackStart(Command command, bool multiTrack, Transfer& transfer) {
  const bool atStart = passed_ == Field::Index || (passed_ == Field::HomeAddress && command == ckd::kReadRecordZero);
  if (const Trouble trouble = multiTrack && !atStart ? nextHead() : 0) return unitCheck(trouble);
  passed_ = Field::HomeAddress;
  indexPasses_ = 0;
  if (command == ckd::kReadHomeAddress) {
    transfer.send(slice(track(), 0, kHomeAddressSize));
    return {};
  }
  if (const Trouble trouble = nextCount(false, true)) return unitCheck(trouble);
  transfer.send(slice(track(), record_, Count::kSize + count_.keyAndData()));
  passed_ = Field::Data;
  return {};
}

UnitStatus DiskDrive::readRecord(Command command, bool multiTrack, Transfer& transfer) {
  const bool withCount = command == ckd::kReadCount || command == ckd::kReadCountKeyData;
  const bool oriented = !withCount && (passed_ == Field::Count || (passed_ == Field::Key && command == ckd::kReadData));
  if (const Trouble trouble = oriented ? 0 : nextCount(multiTrack, false)) return unitCheck(trouble);
  if (withCount) transfer.send(count_.encode());
  if (command == ckd::kReadCount) return {};
  const std::size_t skipped = command == ckd::kReadData ? count_.keyLength : 0;
  transfer.send(slice(track(), record_ + Count::kSize + skipped, count_.keyAndData() - skipped));
  const bool endOfFile = count_.dataLength == 0;
  while (overflows()) {
    if (const Trouble trouble = nextSegment()) return unitCheck(trouble);
    transfer.send(slice(track(), record_ + Count::kSize + count_.keyLength, count_.dataLength));
  }
  passed_ = Field::Data;
  indexPasses_ = 0;
  return endOfFile ? kEndOfFile : UnitStatus{};
}

UnitStatus DiskDrive::readMultiple(Transfer& transfer) {
  std::size_t offset = passed_ <= Field::HomeAddress ? kHomeAddressSize : record_ + Count::kSize + count_.keyAndData();
  while (!isEndMarker(track(), offset)) {
    const Count count = countAt(offset);
    if (offset != kHomeAddressSize) {
      transfer.send(count.encode());
      transfer.send(slice(track(), offset + Count::kSize, count.keyAndData()));
    }
    offset += Count::kSize + count.keyAndData();
  }
  moveTo(position_);
  return {};
}

UnitStatus DiskDrive::update(Command command, Armed armed, Transfer& transfer) {
  const bool allowed = armed == Armed::AfterId || (armed == Armed::AfterKey && command == ckd::kWriteData);
  if (writes_ == ckd::Writes::None || !allowed) return unitCheck(Sense::kCommandReject);
  if (count_.dataLength == 0) return kEndOfFile;
  const auto overwrite = [&](std::size_t skipped) {
    const MutableBytes area =
        checkedPart(MutableBytes(editedTrack()), record_ + Count::kSize + skipped, count_.keyAndData() - skipped);
    std::fill(area.begin() + narrow<std::ptrdiff_t>(transfer.receive(area)), area.end(), 0);
  };
  overwrite(command == ckd::kWriteData ? count_.keyLength : 0);
  while (overflows()) {
    if (const Trouble trouble = nextSegment()) return unitCheck(trouble);
    overwrite(count_.keyLength);
  }
  passed_ = Field::Data;
  indexPasses_ = 0;
  return {};
}

UnitStatus DiskDrive::format(Command command, Armed armed, Transfer& transfer) {
  const bool recordZero = command == ckd::kWriteRecordZero;
  const bool masked = writes_ != ckd::Writes::All && (recordZero || writes_ != ckd::Writes::Records);
  if (masked || armed == Armed::No || recordZero != (armed == Armed::AfterHomeAddress))
    return unitCheck(Sense::kCommandReject);
  const DiskModel& model = *geometry_.model;
  const std::size_t start = recordZero ? kHomeAddressSize : record_ + Count::kSize + count_.keyAndData();
  if (armed != Armed::AfterFormat) {
    formatted_ = 0;
    for (std::size_t offset = kHomeAddressSize; offset < start; offset += Count::kSize + countAt(offset).keyAndData()) {
      if (offset != kHomeAddressSize) formatted_ += model.cost(countAt(offset).keyLength, countAt(offset).dataLength);
    }
  }
  std::array<std::uint8_t, Count::kSize> field{};
  transfer.receive(field);
  const Count count = Count::decode(field);
  const std::size_t end = command == ckd::kErase ? start : start + Count::kSize + count.keyAndData();
  const bool fits =
      command == ckd::kErase || formatted_ + model.lastCost(count.keyLength, count.dataLength) <= model.trackLength;
  if (!fits || end + kEndMarkerSize > model.imageTrackSize() || (command != ckd::kErase && isEndMarker(field, 0)))
    return unitCheck(ckd::kTrackOverrun);

  Bytes& image = editedTrack();
  image.resize(start);
  if (command == ckd::kErase) {
    transfer.immediate();
  } else {
    if (command == ckd::kWriteSpecial) field[0] |= kOverflowFlag;
    append(image, field);
    image.resize(end);
    transfer.receive(MutableBytes(image).subspan(start + Count::kSize));
    record_ = start;
    count_ = count;
    if (!recordZero) formatted_ += model.cost(count.keyLength, count.dataLength);
    armed_ = Armed::AfterFormat;
  }
  appendEndMarker(image);
  passed_ = Field::Data;
  indexPasses_ = 0;
  return {};
}

// The image formats cannot hold a track without record 0 or with a foreign address, so a standard track results.
UnitStatus DiskDrive::writeHomeAddress(Transfer& transfer) {
  if (writes_ != ckd::Writes::All) return unitCheck(Sense::kCommandReject);
  std::array<std::uint8_t, kHomeAddressSize> address{};
  transfer.receive(address);
  if (Cchh::decode(address, 1) != position_) return unitCheck(Sense::kCommandReject);
  edited_ = nullTrack(position_, NullTrack::Empty);
  passed_ = Field::HomeAddress;
  armed_ = Armed::AfterHomeAddress;
  return {};
}

}  // namespace os360
