#include "fs/store/draft.h"

namespace os360 {

namespace {

constexpr std::uint64_t kOverwrittenBytesKept = 16 * kMebibyte;

}  // namespace

EditLog& Draft::rearrange() {
  current_.reset();
  return log_;
}

void Draft::add(const Edit& edit) {
  log_.add(edit);
  if (edit.empties()) current_.emplace();
  if (current_) edit.applyTo(*current_);
  writtenSinceFlattened_ += edit.length;
}

bool Draft::needsSaved(std::span<const Edit> edits) const {
  return std::ranges::none_of(edits, &Edit::empties) && !continues(edits.empty() ? WriterId{} : edits.front().writer);
}

Patchwork Draft::base(std::span<const Edit> edits, const LoadSaved& load) const {
  if (needsSaved(edits)) return Patchwork(load());
  return std::ranges::any_of(edits, &Edit::empties) ? Patchwork() : *lastBytes_;
}

Patchwork* Draft::known(WriterId writer) {
  if (log_.all().empty()) return continues(writer) ? &*lastBytes_ : nullptr;
  return current_ || !needsSaved(log_.all()) ? &bytes(writer, {}) : nullptr;
}

Patchwork& Draft::bytes(WriterId writer, const LoadSaved& load) {
  if (log_.all().empty() && continues(writer)) return *lastBytes_;
  if (!current_) {
    current_ = base(log_.all(), load);
    for (const Edit& edit : log_.all()) edit.applyTo(*current_);
  }
  return *current_;
}

Save Draft::prepare(std::size_t count, const LoadSaved& load) const {
  const std::span<const Edit> edits = log_.all().first(count);
  const auto bytes = std::make_shared<Patchwork>(base(edits, load));
  const std::uint64_t oldSize = bytes->size();
  Save save{bytes};
  save.onlyAdds = oldSize > 0;
  if (!needsSaved(edits) && std::ranges::none_of(edits, &Edit::empties)) save.origin = origin_;
  for (const Edit& edit : edits) {
    const std::uint64_t before = bytes->size();
    if (edit.kind != Edit::Kind::Resize || edit.offset != before) save.origin = before == 0 ? edit.origin : nullptr;
    edit.applyTo(*bytes);
    if (edit.kind == Edit::Kind::Write || edit.kind == Edit::Kind::Resize) save.onlyAdds &= edit.offset >= oldSize;
  }
  return save;
}

Patchwork Draft::withOnly(WriterId writer, const LoadSaved& load) const {
  EditLog::Edits own;
  std::ranges::copy_if(log_.all(), std::back_inserter(own),
                       [writer](const Edit& edit) { return edit.writer == writer; });
  Patchwork bytes = base(own, load);
  for (const Edit& edit : own) edit.applyTo(bytes);
  return bytes;
}

void Draft::settle(std::size_t count, const Save& save) {
  lastWriters_.clear();
  for (const Edit& edit : log_.all()) lastWriters_.insert(edit.writer);
  log_.dropSaved(count);
  origin_ = save.origin;
  current_.reset();
  // Pieces keep alive all that was ever written, so a file that is rewritten again and again is copied now and then.
  const bool wasteful = writtenSinceFlattened_ > 2 * save.bytes->size() + kOverwrittenBytesKept;
  lastBytes_ = wasteful ? Patchwork(copyOf(*save.bytes)) : static_cast<const Patchwork&>(*save.bytes);
  if (wasteful) writtenSinceFlattened_ = 0;
}

void Draft::keepInMemory(const LoadSaved& load) {
  if (!lastBytes_) lastBytes_ = Patchwork(load());
  inMemory_ = true;
}

void Draft::savedContentChanged() {
  lastBytes_.reset();
  origin_.reset();
  current_.reset();
  inMemory_ = false;
}

}  // namespace os360
