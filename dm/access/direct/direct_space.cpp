#include "dm/access/direct/direct_space.h"

#include "dm/system/system.h"
#include "volumes/base/error.h"

namespace os360 {

DirectSpace::DirectSpace(OpenDcb& dcb) {
  constexpr std::uint8_t kExtendedSearch = 0x20;
  for (std::size_t index = 0; index < dcb.jfcb().volumes.size(); ++index) {
    const DataSetLabel label = dcb.openLabel(index);
    DiskVolume& volume = dcb.disk(index);
    if (label.dsorg == Dsorg::Partitioned || label.dsorg == Dsorg::IndexedSequential)
      abend("013", Fault::Invalid, "{} is {}, and cannot be opened for BDAM", label.name, dsorgText(label.dsorg));
    if (index == 0) dcb.merge(label.attributes(), volume.model().bestBlockSize(), volume.model().largestRecord);
    if (label.volumeSequence > index + 1 && label.firstSerial != volume.serial())
      abend("637", Fault::NotMounted, "{} holds only part {} of {}; name the volumes before it too", volume.name(),
            label.volumeSequence, label.name);
    for (const Extent& extent : label.extents) {
      areas_.push_back({&volume, {dcb.system().ios(), dcb.makeDeb(volume.ucb(), {extent}), "BDAM"}, tracks_});
      tracks_ += areas_.back().io.deb().tracks();
    }
  }
  const Format& format = dcb.format();
  if (format.recfm.trackOverflow())
    abend("013", Fault::Unsupported, "BDAM cannot address blocks that overflow their tracks; read {} sequentially",
          dcb.jfcb().dsname);
  if (format.recfm.fixed()) blocksPerTrack_ = dcb.disk(0).model().recordsPerTrack(format.keylen, format.blksize);
  if ((dcb.attributes().optcd.value_or(0) & kExtendedSearch) != 0) searchLimit_ = dcb.attributes().limct.value_or(0);
}

DirectSpace::Track DirectSpace::track(std::uint32_t relative) const {
  if (relative >= tracks_)
    fail(Fault::Invalid, "relative track {} lies outside the data set, which has {}", relative, tracks_);
  const auto area = std::partition_point(areas_.begin(), areas_.end(),
                                         [&](const Area& each) { return each.firstTrack <= relative; }) -
                    1;
  const std::uint32_t number = relative - area->firstTrack;
  return {
      area->volume, &area->io, number, {narrow<std::uint8_t>(area - areas_.begin()), {area->io.deb().trackAt(number)}}};
}

Ttr DirectSpace::resolve(const DirectAddress& address) const {
  if (const auto* ttr = std::get_if<Ttr>(&address)) return *ttr;
  if (const auto* block = std::get_if<RelativeBlock>(&address)) {
    if (blocksPerTrack_ == 0) fail(Fault::Invalid, "only fixed-length blocks have relative numbers");
    return {block->number / blocksPerTrack_, narrow<std::uint8_t>(block->number % blocksPerTrack_ + 1)};
  }
  const auto& [extent, id] = std::get<ActualAddress>(address);
  const auto number = extent < areas_.size() ? areas_[extent].io.deb().relativeTrack(id.track) : std::nullopt;
  if (!number)
    fail(Fault::Invalid, "cylinder {} head {} lies outside extent {} of the data set", id.track.cylinder, id.track.head,
         extent);
  return {areas_[extent].firstTrack + *number, id.record};
}

std::optional<RelativeBlock> DirectSpace::blockAt(Ttr address) const {
  if (blocksPerTrack_ == 0) return std::nullopt;
  return RelativeBlock{address.track * blocksPerTrack_ + address.record - 1};
}

std::uint32_t DirectSpace::searchLength(const DirectAddress& start) const {
  const Ttr first = resolve(start);
  static_cast<void>(track(first.track));
  if (searchLimit_ == 0 || std::holds_alternative<ActualAddress>(start)) return 1;
  return std::min(
      std::holds_alternative<Ttr>(start) ? searchLimit_ : (first.record - 1U + searchLimit_ - 1) / blocksPerTrack_ + 1,
      tracks_);
}

}  // namespace os360
