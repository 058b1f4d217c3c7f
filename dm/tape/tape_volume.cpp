#include "dm/tape/tape_volume.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::uint32_t kMostDataSets = 9999;

void requireDestructible(TapeVolume& volume, const TapeDataSet& victim, UserId user) {
  if (!victim.label) return;
  const TapeLabel& label = *victim.label;
  volume.system().passwords().require(user, label.identifier, label.protection, Intent::Write);
  if (label.expires.isUnexpired()) {
    abend("713", Fault::NotPermitted, "{} on {} has not expired (its expiry date is {}); use another tape",
          victim.name(), volume.name(), label.expires.expiryText());
  }
}

}  // namespace

TapeVolume::TapeVolume(System& system, Ucb& ucb, const Start& start, bool hasEnd)
    : Volume(system, ucb, start.label && !start.label->serial.empty() ? start.label->serial : volumeNameFor(ucb.name)),
      labelled_(start.labelled),
      hasEnd_(hasEnd),
      owner_(start.label ? start.label->owner : ""),
      index_({system.ios(), Deb(ucb, {}, Deb::Rights::Input), "OPEN"}, labelled_, serial()),
      indexEpoch_(epoch()) {}

TapeIndex& TapeVolume::index() {
  if (const std::uint64_t now = epoch(); std::exchange(indexEpoch_, now) != now) index_.forgetFrom(0);
  return index_;
}

std::optional<TapeDataSet> TapeVolume::at(std::size_t position) {
  const Lock lock(mutex_);
  const TapeDataSet* found = index().at(position);
  return found != nullptr ? std::optional(*found) : std::nullopt;
}

std::vector<TapeDataSet> TapeVolume::dataSets() {
  const Lock lock(mutex_);
  std::vector<TapeDataSet> all;
  while (const TapeDataSet* each = index().at(all.size())) all.push_back(*each);
  return all;
}

std::optional<TapeDataSet> TapeVolume::find(std::uint32_t number, bool withLabels) {
  if (withLabels && !labelled_) return std::nullopt;
  const Lock lock(mutex_);
  for (std::size_t position = 0; const TapeDataSet* each = index().at(position); ++position) {
    if (each->label.has_value() != withLabels || each->number < number) continue;
    return each->number == number ? std::optional(*each) : std::nullopt;
  }
  return std::nullopt;
}

std::optional<TapeDataSet> TapeVolume::after(const TapeDataSet& dataSet) {
  const Lock lock(mutex_);
  for (std::size_t position = 0; const TapeDataSet* each = index().at(position); ++position) {
    if (each->start > dataSet.start) return *each;
  }
  return std::nullopt;
}

bool TapeVolume::endsWithLeftOver() {
  const Lock lock(mutex_);
  index().at(SIZE_MAX);
  return index_.endsWithLeftOver();
}

std::uint32_t TapeVolume::nextNumber() {
  const Lock lock(mutex_);
  std::uint32_t last = 0;
  for (std::size_t position = 0; const TapeDataSet* each = index().at(position); ++position) {
    if (each->label.has_value() == labelled_) last = each->number;
  }
  return last + 1;
}

TapeVolume::Place TapeVolume::placeFor(std::uint32_t number, UserId user) {
  std::optional<TapeDataSet> before;
  std::optional<Place> replaced;
  for (std::size_t position = 0; const TapeDataSet* each = index().at(position); ++position) {
    if (!replaced && (number == 0 || (each->number == number && each->label.has_value() == labelled_))) {
      replaced = {each->start, each->number, false, before && before->label ? before->label->firstSerial : serial()};
    }
    if (replaced) requireDestructible(*this, *each, user);
    if (!replaced) before = *each;
  }
  if (replaced) return *replaced;
  if (!before && number <= 1) return {labelled_ ? index().firstPlace() : 0, 1, false, serial()};
  const auto refuse = [&](std::string_view reason) {
    abend("A13", Fault::NotPermitted, "data set {} cannot be added to {}: {}", number, name(), reason);
  };
  if (before && !before->damage.empty())
    refuse(fmt::format("{} is damaged ({}); remove that first", before->name(), before->damage));
  if (before && before->label.has_value() != labelled_)
    refuse("it ends with a file without labels, behind which the system would find nothing");
  if (before && before->continues) refuse(fmt::format("{} goes on to another volume", before->name()));
  if (!before || number != before->number + 1)
    refuse(fmt::format("the next is number {}", before ? before->number + 1 : 1));
  if (number > kMostDataSets) refuse("a label counts only to 9999");
  return {before->last.end(), number, !before->last.marked, before->label ? before->label->firstSerial : ""};
}

TapeVolume::Place TapeVolume::beginWriting(std::uint32_t number, UserId user) {
  requireWritable();
  const Lock lock(mutex_);
  if (writingAt_) fail(Fault::Busy, "another data set is being written on {}", name());
  Place place = placeFor(number, user);
  writingAt_ = place.block;
  index_.limitTo(place.block);
  changes_.push_back(place.block);
  return place;
}

void TapeVolume::requireWritableAt(std::uint32_t number, UserId user) {
  requireWritable();
  const Lock lock(mutex_);
  placeFor(number, user);
}

void TapeVolume::endWriting() {
  const Lock lock(mutex_);
  changes_.push_back(std::exchange(writingAt_, std::nullopt).value());
  index_.limitTo(std::nullopt);
  index_.forgetFrom(changes_.back());
}

void TapeVolume::scratchFrom(const TapeDataSet& first, UserId user) {
  Transaction transaction(system().media());
  requireWritable();
  const Lock lock(mutex_);
  if (writingAt_) fail(Fault::Busy, "a data set is being written on {}", name());
  for (std::size_t position = 0; const TapeDataSet* each = index().at(position); ++position) {
    if (each->start >= first.start) requireDestructible(*this, *each, user);
  }
  std::vector<Bytes> ending{Bytes()};
  if (first.start <= index().firstPlace()) ending.insert(ending.begin(), labelled_ ? dummyTapeHeader() : Bytes());
  changes_.push_back(first.start);
  index_.forgetFrom(first.start);
  TapeIo(system().ios(), Deb(ucb(), {}, Deb::Rights::Output), "SCRATCH").write(first.start, ending);
  transaction.commit();
}

std::uint64_t TapeVolume::changes() const {
  const Lock lock(mutex_);
  return changes_.size();
}

bool TapeVolume::overwritten(BlockId block, std::uint64_t since) const {
  const Lock lock(mutex_);
  return std::any_of(changes_.begin() + narrow<std::ptrdiff_t>(since), changes_.end(),
                     [block](BlockId at) { return at < block; });
}

std::vector<std::string> volumesOf(TapeVolume& volume, const TapeDataSet& part) {
  if (!part.continued && !part.continues) return {volume.name()};
  const TapeLabel& own = part.label.value();
  const std::uint32_t firstNumber = part.continued ? 1 : own.volumeSequence;
  const auto partOn = [&](TapeVolume& tape, std::uint32_t wanted) -> std::optional<TapeDataSet> {
    // Only a tape of the same set is worth reading beyond its first label.
    auto found = tape.labelled() ? tape.at(0) : std::nullopt;
    if (!found || !found->label || found->label->firstSerial != own.firstSerial) return std::nullopt;
    if (wanted == firstNumber) found = tape.find(part.number, true);
    const bool same = found && found->label->identifier == own.identifier && found->label->volumeSequence == wanted &&
                      found->number == part.number;
    return same ? found : std::nullopt;
  };
  std::vector<std::string> names;
  for (std::uint32_t wanted = firstNumber;; ++wanted) {
    Volume* holder = &volume;
    std::optional<TapeDataSet> found = wanted == own.volumeSequence ? std::optional(part) : std::nullopt;
    for (Volume* each : volume.system().volumes()) {
      auto* tape = dynamic_cast<TapeVolume*>(each);
      if (found || tape == nullptr) continue;
      found = partOn(*tape, wanted);
      holder = tape;
    }
    if (!found || (!found->continues && wanted < own.volumeSequence)) {
      abend("637", Fault::NotMounted, "{} holds only part {} of {}; mount volume {} of the set that starts on {} too",
            volume.name(), own.volumeSequence, part.name(), wanted, own.firstSerial);
    }
    names.push_back(holder->name());
    if (!found->continues) return names;
  }
}

}  // namespace os360
