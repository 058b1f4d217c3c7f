#include "fs/store/edit_log.h"

#include <set>

#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kMostEdits = 1'000'000;

bool isOvertakenIn(std::span<const Edit> edits, WriterId writer) {
  bool replaces = false;
  bool overtaken = false;
  for (const Edit& edit : edits) {
    if (!edit.empties()) continue;
    overtaken = replaces && edit.writer != writer;
    replaces = replaces || edit.writer == writer;
  }
  return overtaken;
}

}  // namespace

void Edit::applyTo(Patchwork& bytes) const {
  if (kind == Kind::Resize) bytes.resize(offset);
  if (source) bytes.put(kind == Kind::Append ? bytes.size() : offset, source, from, length);
}

std::span<const Edit> EditLog::through(WriterId writer) const {
  std::span<const Edit> edits = edits_;
  while (!edits.empty() && edits.back().writer != writer) edits = edits.first(edits.size() - 1);
  return edits;
}

bool EditLog::isOvertaken(WriterId writer) const {
  return !edits_.empty() && edits_.back().writer != writer && isOvertakenIn(edits_, writer);
}

void EditLog::add(const Edit& edit) {
  if (!edits_.empty()) {
    Edit& last = edits_.back();
    if (edit.source && last.source == edit.source && last.kind == edit.kind && last.from + last.length == edit.from &&
        (edit.kind == Edit::Kind::Append || last.offset + last.length == edit.offset)) {
      last.length += edit.length;
      return;
    }
  }
  if (edits_.size() >= kMostEdits)
    fail(Fault::TooLarge, "a save can have at most {} scattered writes; close or sync the file in between", kMostEdits);
  edits_.push_back(edit);
}

void EditLog::setAside(WriterId writer) {
  const auto own =
      std::stable_partition(edits_.begin(), edits_.end(), [writer](const Edit& edit) { return edit.writer != writer; });
  if (own == edits_.end()) return;
  aside_[writer].assign(own, edits_.end());
  edits_.erase(own, edits_.end());
}

void EditLog::bringBack(WriterId writer) {
  const auto own = aside_.extract(writer);
  if (own) edits_.insert(edits_.end(), own.mapped().begin(), own.mapped().end());
}

void EditLog::bringToFront(WriterId writer) {
  std::stable_partition(edits_.begin(), edits_.end(), [writer](const Edit& edit) { return edit.writer == writer; });
}

void EditLog::dropSaved(std::size_t count) {
  const std::span<const Edit> saved = all().first(count);
  std::set<WriterId> overtaken;
  for (const Edit& edit : saved) {
    if (edit.empties() && isOvertakenIn(saved, edit.writer)) overtaken.insert(edit.writer);
    if (overtaken.contains(edit.writer)) aside_[edit.writer].push_back(edit);
  }
  edits_.erase(edits_.begin(), edits_.begin() + narrow<std::ptrdiff_t>(count));
}

}  // namespace os360
