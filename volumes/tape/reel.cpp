#include "volumes/tape/reel.h"

#include <limits>

#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr BlockId kLandmarkBlocks = 128;
constexpr std::uint64_t kLandmarkBytes = 48 * kKibibyte;
constexpr std::size_t kStretchesAhead = 6;
constexpr std::size_t kMostStretches = 4 * kStretchesAhead;

}  // namespace

void Reel::begin() {
  if (const std::uint64_t epoch = medium_.epoch(); epoch != epoch_) {
    epoch_ = epoch;
    place_ = {};
    landmarks_ = {place_};
    stretches_.clear();
  }
  file_.begin();
}

Reel::Met Reel::pass(const TapeFrame& frame) {
  if (place_.block == std::numeric_limits<BlockId>::max()) fail(Fault::TooLarge, "the tape has too many blocks");
  place_ = {place_.block + 1, frame.next};
  const Place& last = landmarks_.back();
  if (place_.block > last.block &&
      (place_.block - last.block >= kLandmarkBlocks || place_.at.offset - last.at.offset >= kLandmarkBytes))
    landmarks_.push_back(place_);
  return frame.mark ? Met::Mark : Met::Block;
}

std::size_t Reel::landmarkBefore(BlockId block) const {
  const auto after = std::upper_bound(landmarks_.begin(), landmarks_.end(), block,
                                      [](BlockId wanted, const Place& each) { return wanted < each.block; });
  return narrow<std::size_t>(after - landmarks_.begin()) - 1;
}

Reel::Met Reel::skip() {
  const auto frame = container_->read(file_, place_.at.offset, nullptr);
  return frame ? pass(*frame) : Met::Nothing;
}

bool Reel::locate(BlockId block) {
  const Place& landmark = landmarks_[landmarkBefore(block)];
  if (place_.block > block || place_.block < landmark.block) place_ = landmark;
  while (place_.block < block) {
    if (skip() == Met::Nothing) return false;
  }
  return true;
}

Reel::Met Reel::read(ByteView& block) {
  const std::size_t landmark = landmarkBefore(place_.block);
  const std::size_t index = place_.block - landmarks_[landmark].block;
  std::optional<std::pair<TapeFrame, ByteView>> found;
  if (index == 0) stretches_.erase(landmark - 1);
  if (const auto ready = stretches_.find(landmark); ready != stretches_.end()) {
    if (index == 0) expandAhead(landmark);
    found = ready->second->block(index);
  }
  if (!found) {
    try {
      stored_.clear();
      const auto frame = container_->read(file_, place_.at.offset, &stored_);
      if (!frame) return Met::Nothing;
      if (index == 0 && landmark > 0 && frame->method != Compression::None && !frame->mark) expandAhead(landmark);
      found = {*frame, frame->mark ? ByteView() : expandTapeBlock(frame->method, stored_)};
    } catch (const Error& error) {
      throw error.within(fmt::format("the block at byte {} of the image cannot be read", place_.at.offset));
    }
  }
  block = found->second;
  return pass(found->first);
}

// A stretch with a tape mark ends the look ahead, since what follows is another file.
void Reel::expandAhead(std::size_t landmark) {
  if (stretches_.size() >= kMostStretches)
    std::erase_if(stretches_, [landmark](const auto& each) { return each.first != landmark; });
  for (std::size_t next = landmark + 1; next <= landmark + kStretchesAhead && next + 1 < landmarks_.size(); ++next) {
    if (stretches_.contains(next)) continue;
    std::vector<Stretch::Block> blocks;
    Bytes stored;
    stored.reserve(landmarks_[next + 1].at.offset - landmarks_[next].at.offset);
    for (std::uint64_t at = landmarks_[next].at.offset; at < landmarks_[next + 1].at.offset;
         at = blocks.back().frame.next.offset) {
      const auto frame = container_->read(file_, at, &stored);
      if (!frame || frame->mark) return;
      blocks.push_back({*frame, stored.size()});
    }
    Stretch::expandSoon(stretches_[next] = std::make_shared<Stretch>(std::move(blocks), std::move(stored)));
  }
}

void Reel::write(ByteView block) {
  landmarks_.resize(landmarkBefore(place_.block) + 1);
  stretches_.clear();
  pass(container_->write(file_, place_.at, block));
}

}  // namespace os360
