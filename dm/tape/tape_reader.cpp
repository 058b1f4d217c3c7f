#include "dm/tape/tape_reader.h"

#include <cstring>

#include "volumes/base/error.h"
#include "volumes/tape/container.h"

namespace os360 {

TapeVolume& tapeOf(const OpenDcb& dcb, std::size_t index) {
  auto* tape = dynamic_cast<TapeVolume*>(&dcb.system().volume(dcb.jfcb().volumes.at(index)));
  if (tape == nullptr) fail(Fault::Invalid, "volume {} is not a tape", dcb.jfcb().volumes[index]);
  return *tape;
}

std::optional<TapeDataSet> findOnTape(TapeVolume& volume, const Dd& dd) {
  const bool withLabels = volume.labelled() && dd.labels != LabelType::None;
  auto found = dd.sequence == 0 && withLabels ? volume.at(0) : volume.find(std::max(dd.sequence, 1U), withLabels);
  if (found && found->label && !dd.dsname.empty() && !found->label->matches(dd.dsname)) {
    abend("813", Fault::NotFound, "data set {} on {} is {}, not {}", found->number, volume.name(),
          found->label->identifier, dd.dsname);
  }
  return found;
}

TapeDataSet continuationOn(TapeVolume& next, const TapeDataSet& part) {
  const auto found = next.at(0);
  const bool fits = found && found->label.has_value() == part.label.has_value() &&
                    (!part.label || (found->label->identifier == part.label->identifier &&
                                     found->label->volumeSequence == part.label->volumeSequence + 1));
  if (!fits) abend("237", Fault::NotFound, "volume {} does not hold the next part of {}", next.name(), part.name());
  return *found;
}

TapeReader::TapeReader(OpenDcb& dcb) : dcb_(dcb) {
  const Jfcb& jfcb = dcb.jfcb();
  if (dcb.mode() != OpenMode::Input) abend("013", Fault::Unsupported, "a tape cannot be updated in place");
  if (!jfcb.member.empty() || dcb.attributes().dsorg.value_or(Dsorg::Sequential) != Dsorg::Sequential)
    abend("013", Fault::Unsupported, "a tape holds only sequential data sets");
  TapeVolume& volume = tapeOf(dcb, 0);
  const std::uint64_t changes = volume.changes();
  const auto found = findOnTape(volume, jfcb);
  if (!found)
    abend("A13", Fault::NotFound, "volume {} has no data set number {}", volume.name(), std::max(jfcb.sequence, 1U));
  const TapeLabel label = found->label.value_or(TapeLabel{});
  dcb.system().passwords().require(dcb.task().user(), jfcb.dsname.empty() ? label.identifier : jfcb.dsname,
                                   label.protection, Intent::Read);
  dcb.merge(DcbAttributes::of(label.format), kLargestBlock, kLargestBlock);
  parts_.push_back({&volume, changes, *found, dcb.makeDeb(volume.ucb())});
  passUserLabels(LabelGroup::Header);
}

void TapeReader::passUserLabels(LabelGroup group) const {
  if (!dcb_.declared().readUserLabel) return;
  for (const Bytes& label : group == LabelGroup::Header ? part().dataSet.userHeaders : part().dataSet.userTrailers)
    dcb_.declared().readUserLabel(group, label);
}

// With length suppression a chain goes on past short blocks, but would cut a long one silently. So each is read into
// an area one byte longer than its buffer. A lone block needs no chain, and goes straight to its buffer.
bool TapeReader::buildRead(Iob& iob, std::span<BlockBuffer> buffers) {
  const TapeIo::File& data = part().dataSet.data;
  if (next_ >= data.blocks) return false;
  iob.reset(part().deb, "READ");
  iob.program.push_back(tape::locate(data.start + next_));
  if (measuring_) {
    iob.program.push_back({tape::kRead, Ccw::kSkip | Ccw::kSuppressLength, narrow<std::uint32_t>(kLongestTapeBlock)});
    return true;
  }
  buffers = buffers.first(std::min<std::size_t>(buffers.size(), data.blocks - next_));
  if (buffers.size() == 1) {
    iob.program.push_back(Ccw::input(tape::kRead, buffers.front().area));
    return true;
  }
  std::size_t total = 0;
  for (const BlockBuffer& buffer : buffers) total += buffer.area.size() + 1;
  if (staging_.size() < total) staging_.resize(total);
  MutableBytes free = staging_;
  for (const BlockBuffer& buffer : buffers) {
    iob.program.push_back(
        Ccw::input(tape::kRead, free.first(buffer.area.size() + 1), Ccw::kChainCommand | Ccw::kSuppressLength));
    free = free.subspan(buffer.area.size() + 1);
  }
  endProgram(iob.program);
  return true;
}

BlockIo::ReadResult TapeReader::finishRead(Iob& iob, std::span<BlockBuffer> buffers) {
  const bool measured = std::exchange(measuring_, false);
  if (part().volume->overwritten(part().dataSet.data.end(), part().changes))
    fail(Fault::Stale, "{} has been overwritten since it was opened", part().dataSet.name());
  const bool otherLength = iob.end.csw.channel == Csw::kIncorrectLength && iob.end.csw.unit.bits == UnitStatus::kDone;
  const std::size_t done =
      iob.normal() || otherLength ? iob.program.size() - 1 : std::max<std::size_t>(iob.end.csw.command, 1) - 1;
  if (done == 0) checkTape(iob);
  if (measured) return {0, iob.program.back().moved > buffers.front().area.size() ? iob.program.back().moved : 0};
  std::size_t blocks = 0;
  for (; blocks < done; ++blocks) {
    const Ccw& ccw = iob.program[blocks + 1];
    BlockBuffer& buffer = buffers[blocks];
    measuring_ = ccw.moved > buffer.area.size() || (otherLength && ccw.moved == ccw.count);
    if (measuring_) break;
    if (ccw.address != buffer.area.data()) std::memcpy(buffer.area.data(), ccw.address, ccw.moved);
    buffer = {buffer.area, ccw.moved, 0, {narrow<std::uint16_t>(current_), {next_++}}};
  }
  return {blocks};
}

bool TapeReader::hasNextVolume(std::size_t index) const {
  const TapeDataSet& own = parts_[index].dataSet;
  const bool named = index + 1 < dcb_.jfcb().volumes.size();
  if (own.continues && !named)
    abend("637", Fault::NotMounted, "{} goes on from {} to a volume that the DD does not name", own.name(),
          parts_[index].volume->name());
  return own.label ? own.continues : named;
}

void TapeReader::turnTo(std::size_t index) {
  while (parts_.size() <= index) {
    if (!hasNextVolume(parts_.size() - 1))
      fail(Fault::Invalid, "{} has no volume number {}", part().dataSet.name(), index + 1);
    TapeVolume& volume = tapeOf(dcb_, parts_.size());
    parts_.push_back(
        {&volume, volume.changes(), continuationOn(volume, parts_.back().dataSet), dcb_.makeDeb(volume.ucb())});
  }
  current_ = index;
  next_ = 0;
  ended_ = measuring_ = false;
}

bool TapeReader::endOfVolume(bool forced) {
  if (ended_) return false;
  const TapeDataSet& own = part().dataSet;
  if (!forced && !own.damage.empty())
    abend("237", Fault::Corrupt, "{} on {} is damaged: {}", own.name(), part().volume->name(), own.damage);
  const bool more = hasNextVolume(current_);
  if (!forced) passUserLabels(LabelGroup::Trailer);
  next_ = own.data.blocks;
  ended_ = !more;
  if (!more) return false;
  turnTo(current_ + 1);
  passUserLabels(LabelGroup::Header);
  return true;
}

void TapeReader::point(BlockAddress address) {
  turnTo(address.volume);
  if (address.ttr.track > part().dataSet.data.blocks)
    fail(Fault::Invalid, "{} has no block {} on {}", part().dataSet.name(), address.ttr.track, part().volume->name());
  next_ = address.ttr.track;
}

// Spacing stays between the data set's own tape marks, and passes a block that cannot be expanded.
void TapeReader::control(Control operation, unsigned amount) {
  const TapeIo::File& data = part().dataSet.data;
  std::uint32_t target = 0;
  if (operation == Control::ForwardBlock) {
    target = next_ + std::min(amount, data.blocks - next_);
  } else if (operation == Control::BackBlock) {
    target = next_ - std::min(amount, next_);
  } else if (operation == Control::ForwardFile) {
    target = data.blocks;
  } else if (operation != Control::BackFile) {
    BlockIo::control(operation, amount);
  }
  Iob iob;
  iob.reset(part().deb, "CNTRL");
  iob.program = {tape::locate(data.start + target, 0)};
  dcb_.system().ios().run(iob);
  checkTape(iob);
  next_ = target;
  ended_ = measuring_ = false;
}

}  // namespace os360
