#include "dm/tape/tape_writer.h"

#include "dm/access/disk/user_labels.h"
#include "dm/base/names.h"
#include "dm/tape/tape_reader.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kGenerationLength = 8;

}  // namespace

TapeWriter::TapeWriter(OpenDcb& dcb) : dcb_(dcb) {
  const Jfcb& jfcb = dcb.jfcb();
  if (!jfcb.member.empty() || dcb.attributes().dsorg.value_or(Dsorg::Sequential) != Dsorg::Sequential ||
      dcb.attributes().keylen.value_or(0) > 0) {
    abend("013", Fault::Unsupported, "a tape holds only sequential data sets without keys");
  }
  TapeVolume& first = tapeOf(dcb, 0);
  if (first.labelled() && jfcb.labels == LabelType::None)
    abend("413", Fault::NotPermitted, "volume {} has labels, which this would destroy", first.name());
  if (const auto existing = jfcb.status == Status::Mod ? findOnTape(first, jfcb) : std::nullopt) {
    extend(*existing);
  } else {
    create();
  }
}

TapeVolume::Place TapeWriter::take(std::size_t index, std::uint32_t number) {
  TapeVolume& volume = tapeOf(dcb_, index);
  TapeVolume::Place place = volume.beginWriting(number, dcb_.task().user());
  taken_.emplace_back(&volume);
  dcb_.pending().holdTape(volume);
  volume_ = &volume;
  index_ = index;
  io_.emplace(dcb_.system().ios(), dcb_.makeDeb(volume.ucb()), "LABEL");
  dcb_.jfcb().volumesUsed = index + 1;
  full_ = false;
  return place;
}

void TapeWriter::create() {
  const Jfcb& jfcb = dcb_.jfcb();
  dcb_.merge({}, kLargestBlock, kLargestBlock);
  label_.identifier = TapeLabel::identifierOf(jfcb.dsname);
  if (label_.identifier.empty() && tapeOf(dcb_, 0).labelled()) requireValidDataSetName(jfcb.dsname);
  const TapeVolume::Place place = take(0, std::max(jfcb.sequence, 1U));
  label_.firstSerial = place.firstSerial;
  label_.sequence = place.number;
  if (jfcb.generation) label_.generation = jfcb.dsname.substr(jfcb.dsname.size() - kGenerationLength);
  label_.created = Date::today();
  label_.changed = jfcb.changed;
  label_.expires = jfcb.expires;
  label_.protection = jfcb.protection;
  label_.format = dcb_.format();
  writeHeaders(place);
}

void TapeWriter::extend(TapeDataSet last) {
  std::size_t index = 0;
  while (last.continues) {
    if (++index == dcb_.jfcb().volumes.size())
      abend("637", Fault::NotMounted, "{} ends on a volume that the DD does not name", last.name());
    last = continuationOn(tapeOf(dcb_, index), last);
  }
  if (!last.damage.empty()) abend("237", Fault::Corrupt, "{} is damaged: {}", last.name(), last.damage);
  label_ = last.label.value_or(TapeLabel{});
  dcb_.merge(DcbAttributes::of(label_.format), kLargestBlock, kLargestBlock);
  if (label_.format.recfm.isSet() && label_.format.completed(kLargestBlock) != dcb_.format()) {
    abend("013", Fault::Invalid, "{} is {}; blocks of another format cannot be added to it", last.name(),
          label_.format.text());
  }
  label_.format = dcb_.format();
  take(index, last.number);
  dataStart_ = last.data.start;
  blocks_ = last.data.blocks;
}

Bytes TapeWriter::takeBackShortBlock() {
  const Format& format = dcb_.format();
  if (!format.recfm.standard() || blocks_ == 0) return {};
  Bytes block = io_->read(dataStart_ + blocks_ - 1, 1, format.blksize).at(0);
  if (block.size() == format.blksize || block.size() % format.lrecl != 0) return {};
  --blocks_;
  return block;
}

void TapeWriter::addLabels(std::vector<Bytes>& frames, std::string_view name, LabelGroup group) const {
  if (!volume_->labelled()) return;
  TapeLabel label = label_;
  label.blockCount = group == LabelGroup::Header ? 0 : blocks_;
  for (const std::vector<Bytes>& labels : {label.encode(name), userLabelsFromExit(dcb_, group)})
    frames.insert(frames.end(), labels.begin(), labels.end());
  frames.emplace_back();
}

void TapeWriter::writeHeaders(const TapeVolume::Place& place) {
  std::vector<Bytes> frames(place.needsMark ? 1 : 0);
  addLabels(frames, "HDR", LabelGroup::Header);
  dataStart_ = io_->write(place.block, frames);
  blocks_ = 0;
}

void TapeWriter::writeTrailers(bool last) {
  std::vector<Bytes> frames(1);
  addLabels(frames, last ? "EOF" : "EOV", LabelGroup::Trailer);
  if (last) frames.emplace_back();
  io_->write(dataStart_ + blocks_, frames);
}

// The end-of-tape marker would stop a chain half way, so on a reel that has one each block is a program.
std::size_t TapeWriter::buildWrite(Iob& iob, std::span<BlockBuffer> buffers) {
  if (full_) return 0;
  if (volume_->hasEnd()) buffers = buffers.first(1);
  iob.reset(io_->deb(), "WRITE");
  iob.program.push_back(tape::locate(dataStart_ + blocks_));
  for (BlockBuffer& buffer : buffers) {
    buffer.address = {narrow<std::uint16_t>(index_), {blocks_ + narrow<std::uint32_t>(iob.program.size() - 1)}};
    iob.program.push_back(Ccw::output(tape::kWrite, buffer.data(), Ccw::kChainCommand));
  }
  endProgram(iob.program);
  return buffers.size();
}

void TapeWriter::finishWrite(Iob& iob) {
  full_ = iob.unitException();
  if (!full_) checkTape(iob);
  blocks_ += narrow<std::uint32_t>(iob.program.size() - 1);
}

bool TapeWriter::endOfVolume(bool /*forced*/) {
  if (index_ + 1 == dcb_.jfcb().volumes.size())
    abend("837", Fault::NoSpace, "tape {} is at its end, and the DD names no other volume", volume_->name());
  if (tapeOf(dcb_, index_ + 1).labelled() != volume_->labelled())
    abend("637", Fault::Invalid, "the volumes of one data set must all have labels, or none");
  writeTrailers(false);
  ++label_.volumeSequence;
  writeHeaders(take(index_ + 1, 0));
  return true;
}

void TapeWriter::point(BlockAddress address) {
  if (address.volume != index_ || address.ttr.track > blocks_)
    fail(Fault::Invalid, "output can go back only to a block that it wrote on this volume");
  blocks_ = address.ttr.track;
}

void TapeWriter::control(Control operation, unsigned amount) {
  if (operation != Control::BackBlock && operation != Control::BackFile) BlockIo::control(operation, amount);
  blocks_ -= operation == Control::BackFile ? blocks_ : std::min(amount, blocks_);
}

void TapeWriter::close() {
  if (!volume_->labelled() && blocks_ == 0 && index_ == 0)
    fail(Fault::Invalid, "an empty file cannot be kept on a tape without labels, where it would mark the end");
  writeTrailers(true);
  dcb_.pending().commit();
  taken_.clear();
}

}  // namespace os360
