#include "fs/store/write_check.h"

namespace os360 {

namespace {

/// Stands for the offset of an append, which is not known before the save.
constexpr std::uint64_t kAtTheEnd = UINT64_MAX / 2;

}  // namespace

WriteCheck::WriteCheck(const SaveTarget& target, const View& view) : oneRecord_(target.oneRecord) {
  PutRecord put;
  if (target.checkRecord)
    put = [check = target.checkRecord, number = std::uint64_t{0}](ByteView record) mutable { check(record, number++); };
  parser_ = (target.text ? view : view.untranslated()).parser(target.format, put);
}

bool WriteCheck::passes(const Edit& edit, ByteView bytes) {
  const bool appends = edit.kind == Edit::Kind::Append;
  if (!start_) start_ = appends ? kAtTheEnd : edit.offset;
  if (!appends && edit.offset != *start_ + checked_) stop();
  if (!parser_) return true;
  if (oneRecord_ && start_ != 0) return false;
  try {
    parser_->feed(bytes);
    checked_ += bytes.size();
    return true;
  } catch (const Error&) {
    stop();
    return false;
  }
}

void WriteCheck::requireGoodStart(Content& start) {
  if (parser_) start.forEachPiece([this](ByteView piece) { parser_->feed(piece); });
}

void WriteCheck::resized(std::uint64_t size) {
  if (start_ && size != *start_ + checked_) stop();
}

std::optional<RecordProfile> WriteCheck::profileOfWhole(std::uint64_t size) const {
  if (!parser_ || !parser_->betweenRecords() || start_ != 0 || checked_ != size) return std::nullopt;
  return parser_->profile();
}

}  // namespace os360
