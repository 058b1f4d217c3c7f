#include "volumes/journal/journal.h"

#include <chrono>

#include "volumes/base/compression.h"
#include "volumes/base/error.h"
#include "volumes/journal/decision.h"

namespace os360 {

namespace {

constexpr std::string_view kMagic = "OS360JNL";
constexpr std::size_t kHeaderFixed = 24;
constexpr std::size_t kIdentitySize = 24;
constexpr std::size_t kRecordHeader = 24;
constexpr std::size_t kLargestPayload = 4 * kMebibyte;
constexpr std::uint64_t kLargestDigested = 64 * kMebibyte;
// A checkpoint renews its mark every second, so a later modification time is someone else's.
constexpr std::int64_t kCheckpointSlackNanoseconds = 3'000'000'000;

/// A checksum of the whole file, or 0 for one too large to read at every save.
std::uint64_t digestOf(const File& file) {
  const std::uint64_t size = file.size();
  if (size > kLargestDigested) return 0;
  Bytes buffer(256 * kKibibyte);
  std::uint64_t digest = 0;
  for (std::uint64_t offset = 0; offset < size; offset += buffer.size()) {
    digest = checksum(ByteView(buffer).first(file.read(offset, buffer)), digest);
  }
  return digest | 1U;
}

bool isUnchanged(const File& file, ByteView identity, std::optional<std::int64_t> checkpointTime) {
  const FileStamp now = file.stamp();
  const auto modified = lowBits<std::int64_t>(getNumber(identity, 8, 8));
  const std::uint64_t digest = getNumber(identity, 16, 8);
  if (now.size == getNumber(identity, 0, 8) &&
      (digest != 0 ? digestOf(file) == digest : now.modifiedNanoseconds == modified))
    return true;
  return checkpointTime && now.modifiedNanoseconds >= std::min(modified, *checkpointTime) &&
         now.modifiedNanoseconds - kCheckpointSlackNanoseconds <= *checkpointTime;
}

}  // namespace

std::string Journal::Recovery::obstacle() const {
  if (!missingImage.empty())
    return fmt::format("its last save also changed {}, which must be put back to tell whether that save stands",
                       missingImage);
  return imageUnchanged || frames.empty() ? "" : "it holds saves made before the image last changed";
}

Journal Journal::create(Host& host, const std::vector<File*>& files) {
  Bytes header(kHeaderFixed + kIdentitySize * files.size() + 8);
  putBytes(header, 0, asBytes(kMagic));
  put32(header, 8, kVersion);
  put32(header, 12, files.size());
  putNumber(header, 16, 8, lowBits<std::uint64_t>(std::chrono::system_clock::now().time_since_epoch().count()));
  std::size_t at = kHeaderFixed;
  for (const File* file : files) {
    const FileStamp stamp = file->stamp();
    putNumber(header, at, 8, stamp.size);
    putNumber(header, at + 8, 8, lowBits<std::uint64_t>(stamp.modifiedNanoseconds));
    putNumber(header, at + 16, 8, digestOf(*file));
    at += kIdentitySize;
  }
  const std::uint64_t sum = checksum(slice(header, 0, at));
  putNumber(header, at, 8, sum);

  Journal journal(host, host.open(pathFor(files.front()->path()), FileAccess::CreatePrivate));
  try {
    journal.file_->write(0, header);
  } catch (const Error&) {
    host.remove(journal.file_->path());
    throw;
  }
  journal.end_ = journal.committed_ = {header.size(), sum};
  return journal;
}

std::pair<Journal, Journal::Recovery> Journal::recover(Host& host, const std::vector<File*>& files, FileAccess access) {
  Journal journal(host, host.open(pathFor(files.front()->path()), access));
  Recovery recovery;
  Bytes header(4 * kKibibyte);
  journal.file_->read(0, header);
  const bool ours = asText(header).starts_with(kMagic);
  if (ours && get32(header, 8) > kVersion) {
    fail(Fault::Unsupported,
         "its journal has version {}, and this release reads up to version {}; finish it with a newer os360fs",
         get32(header, 8), kVersion);
  }
  const std::size_t sumAt = kHeaderFixed + kIdentitySize * get32(header, 12);
  // Without a whole header the journal was never synced, so the image was never touched.
  if (!ours || sumAt + 8 > header.size() || getNumber(header, sumAt, 8) != checksum(slice(header, 0, sumAt)))
    return {std::move(journal), recovery};

  journal.end_ = journal.committed_ = {sumAt + 8, getNumber(header, sumAt, 8)};
  const auto checkpointTime = journal.replay(recovery);
  recovery.imageUnchanged = get32(header, 12) == files.size();
  for (std::size_t i = 0; i < files.size() && recovery.imageUnchanged; ++i) {
    recovery.imageUnchanged =
        isUnchanged(*files[i], slice(header, kHeaderFixed + i * kIdentitySize, kIdentitySize), checkpointTime);
  }
  return {std::move(journal), std::move(recovery)};
}

std::optional<std::int64_t> Journal::replay(Recovery& recovery) {
  std::optional<std::int64_t> checkpointTime;
  Frames open;
  const auto accept = [&] {
    for (const auto& [number, frame] : open) recovery.frames[number] = frame;
    open.clear();
    recovery.missingImage.clear();
    committed_ = end_;
  };
  while (const auto record = nextRecord()) {
    if (record->kind == Kind::Page || record->kind == Kind::PackedPage) {
      open[record->number] = {end_.offset - record->payload.size(), narrow<std::uint32_t>(record->payload.size()),
                              record->kind == Kind::PackedPage};
    } else if (record->kind == Kind::Commit) {
      accept();
    } else if (record->kind == Kind::Checkpoint) {
      checkpointTime = lowBits<std::int64_t>(record->number);
      committed_ = end_;
    } else if (record->kind == Kind::Prepare) {
      const std::string named(asText(record->payload));
      if (const auto decision = findMoved(*host_, named, file_->path())) {
        recovery.decision = *decision;
        accept();
      } else if (!findMoved(*host_, imageOfDecision(named), file_->path())) {
        recovery.missingImage = imageOfDecision(named);
      }
    }
  }
  end_ = committed_;
  return checkpointTime;
}

std::optional<Journal::Record> Journal::nextRecord() {
  std::array<std::uint8_t, kRecordHeader> header{};
  if (file_->read(end_.offset, header) < header.size() || get32(header, 4) > kLargestPayload) return std::nullopt;
  Bytes payload(get32(header, 4));
  if (file_->read(end_.offset + kRecordHeader, payload) < payload.size()) return std::nullopt;
  const std::uint64_t sum = checksum(payload, checksum(slice(header, 0, 16), end_.checksum));
  if (sum != getNumber(header, 16, 8)) return std::nullopt;
  end_ = {end_.offset + kRecordHeader + payload.size(), sum};
  return Record{static_cast<Kind>(get32(header, 0)), getNumber(header, 8, 8), std::move(payload)};
}

void Journal::appendRecord(Kind kind, std::uint64_t number, ByteView payload) {
  Bytes record(kRecordHeader);
  put32(record, 0, static_cast<std::uint32_t>(kind));
  put32(record, 4, payload.size());
  putNumber(record, 8, 8, number);
  const std::uint64_t sum = checksum(payload, checksum(slice(record, 0, 16), end_.checksum));
  putNumber(record, 16, 8, sum);
  os360::append(record, payload);
  file_->write(end_.offset, record);
  end_ = {end_.offset + record.size(), sum};
}

Journal::Frame Journal::append(PageNumber number, ByteView bytes, bool packed) {
  appendRecord(packed ? Kind::PackedPage : Kind::Page, number, bytes);
  return {end_.offset - bytes.size(), narrow<std::uint32_t>(bytes.size()), packed};
}

void Journal::prepare(const std::string& decision) { appendRecord(Kind::Prepare, 0, asBytes(decision)); }

void Journal::commit() {
  appendRecord(Kind::Commit, 0, {});
  committed_ = end_;
}

void Journal::rollback() {
  end_ = committed_;
  file_->resize(end_.offset);
}

void Journal::markCheckpoint() {
  // The time is the file system's own, which on a network share is not this machine's.
  appendRecord(Kind::Commit, 0, {});
  appendRecord(Kind::Checkpoint, lowBits<std::uint64_t>(file_->stamp().modifiedNanoseconds), {});
  committed_ = end_;
  sync();
}

void Journal::sync() {
  // Linux drops the pages that it failed to write, so a second sync would succeed and prove nothing.
  if (std::exchange(syncFailed_, true)) fail(Fault::Io, "an earlier sync of {} failed", file_->path());
  file_->sync();
  if (!nameSynced_) host_->syncFolderOf(file_->path());
  nameSynced_ = true;
  syncFailed_ = false;
}

void Journal::remove() {
  host_->remove(file_->path());
  host_->syncFolderOf(file_->path());
}

}  // namespace os360
