#include "dm/tape/tape_index.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

// VOL1 to 8, HDR1 to 9 and UHL1 to 8.
constexpr std::size_t kMostLabels = 25;
constexpr std::uint32_t kMostFiles = 200'000;

std::vector<Bytes> labelsNamed(std::span<const Bytes> group, std::string_view prefix) {
  std::vector<Bytes> labels;
  std::copy_if(group.begin(), group.end(), std::back_inserter(labels),
               [prefix](const Bytes& each) { return isTapeLabel(each, prefix); });
  return labels;
}

void note(std::string& damage, const std::string& reason) {
  if (damage.empty()) damage = reason;
}

}  // namespace

std::string TapeDataSet::name() const {
  constexpr std::string_view kLeadingDot = "%4B";
  std::string_view identifier = label ? std::string_view(label->identifier) : "";
  if (identifier.starts_with(kLeadingDot) && identifier != kLeadingDot) identifier.remove_prefix(kLeadingDot.size());
  return fmt::format("{:04}{}{}", number, label ? "." : "", label && identifier.empty() ? "%40" : identifier);
}

const TapeDataSet* TapeIndex::at(std::size_t position) {
  while (position >= found_.size() && !ended_ && (!limit_ || next_ < *limit_)) {
    const auto before = std::pair(next_, filesPassed_);
    try {
      scanNext();
    } catch (...) {
      std::tie(next_, filesPassed_) = before;
      ended_ = false;
      throw;
    }
  }
  return position < found_.size() && (!limit_ || found_[position].start < *limit_) ? &found_[position] : nullptr;
}

void TapeIndex::forgetFrom(BlockId block) {
  while (!found_.empty() && found_.back().last.end() >= block) found_.pop_back();
  const TapeDataSet* last = found_.empty() ? nullptr : &found_.back();
  next_ = last != nullptr ? last->last.end() : 0;
  filesPassed_ = last != nullptr ? last->physicalFile + (last->last.start != last->data.start ? 1 : 0) : 0;
  ended_ = false;
}

TapeIo::File TapeIndex::passFile(std::string& damage) {
  if (ended_) return {next_};
  std::string found;
  const TapeIo::File file = io_.passFile(next_, found);
  next_ = file.end();
  if (++filesPassed_ == kMostFiles) found = fmt::format("the tape has more than {} files", kMostFiles);
  ended_ = !file.marked || !found.empty();
  note(damage, found);
  return file;
}

std::vector<Bytes> TapeIndex::labelsIn(const TapeIo::File& file, std::string& damage) const {
  if (!labelled_ || file.blocks == 0 || file.blocks > kMostLabels) return {};
  try {
    std::vector<Bytes> blocks = io_.read(file.start, file.blocks, kTapeLabelLength + 1);
    if (std::all_of(blocks.begin(), blocks.end(), [](const Bytes& each) { return each.size() == kTapeLabelLength; }))
      return blocks;
  } catch (const Error& error) {
    if (error.fault() != Fault::Corrupt) throw;
    note(damage, error.what());
  }
  return {};
}

// An empty file is passed over, not taken for the end: real tapes start with one, and hold more behind two marks.
void TapeIndex::scanNext() {
  TapeDataSet found;
  const TapeIo::File file = passFile(found.damage);
  // Some programs write over an older recording without cutting the file. Behind the closing marks it is nobody's.
  const bool closed = !found_.empty() && found_.back().label && file.start > found_.back().last.end();
  leftOver_ = closed && file.blocks == 0 && !found.damage.empty();
  if (leftOver_) return;
  const std::vector<Bytes> group = labelsIn(file, found.damage);
  const auto headers =
      std::find_if(group.begin(), group.end(), [](const Bytes& each) { return !isTapeLabel(each, "VOL"); });
  const auto volumeLabels = narrow<BlockId>(headers - group.begin());
  const bool hasHeader = headers != group.end() && isTapeLabel(*headers, "HDR1");
  if (found_.empty() && file.blocks > 0) firstPlace_ = file.start + volumeLabels;
  found.start = file.start + volumeLabels;
  if (hasHeader && *headers != dummyTapeHeader()) {
    scanLabelled(found, {headers, group.end()});
  } else if (!found.damage.empty() || (!hasHeader && file.blocks > volumeLabels)) {
    found.number = found.physicalFile = filesPassed_;
    found.data = found.last = {found.start, file.blocks - volumeLabels, file.marked};
  } else {
    return;
  }
  found_.push_back(std::move(found));
}

void TapeIndex::scanLabelled(TapeDataSet& found, std::span<const Bytes> headers) {
  const std::vector<Bytes> second = labelsNamed(headers, "HDR2");
  const TapeLabel& label =
      found.label.emplace(TapeLabel::decode(headers.front(), second.empty() ? ByteView() : second.front()));
  const auto previous =
      std::find_if(found_.rbegin(), found_.rend(), [](const TapeDataSet& each) { return each.label.has_value(); });
  // Tapes that were pieced together repeat their numbers, so only the first is believed.
  found.number = previous == found_.rend() ? std::max(label.sequence, 1U) : previous->number + 1;
  found.continued = found_.empty() && label.volumeSequence > 1 && label.firstSerial != serial_;
  found.userHeaders = labelsNamed(headers, "UHL");
  found.data = found.last = passFile(found.damage);
  found.physicalFile = filesPassed_;
  scanTrailers(found);
}

void TapeIndex::scanTrailers(TapeDataSet& found) {
  const auto before = std::tuple(next_, filesPassed_, ended_);
  std::string damage;
  const TapeIo::File file = passFile(damage);
  const std::vector<Bytes> group = labelsIn(file, damage);
  found.continues = !group.empty() && isTapeLabel(group.front(), "EOV1");
  const bool trailers = found.continues || (!group.empty() && isTapeLabel(group.front(), "EOF1"));
  if (trailers || !damage.empty()) {
    found.last = file;
    note(found.damage, damage);
  } else {
    std::tie(next_, filesPassed_, ended_) = before;
    note(found.damage, "it has no trailer label, so its end may be missing");
  }
  if (!trailers) return;
  found.userTrailers = labelsNamed(group, "UTL");
  if (const TapeLabel trailer = TapeLabel::decode(group.front(), {}); !trailer.agreesWithCount(found.data.blocks)) {
    note(found.damage, fmt::format("its trailer label counts {} blocks, and the tape holds {}",
                                   trailer.blockCount.value(), found.data.blocks));
  }
}

}  // namespace os360
