#include "volumes/tape/stretch.h"

#include <utility>

#include "volumes/base/workers.h"

namespace os360 {

namespace {

constexpr std::size_t kUsualExpansion = 512 * kKibibyte;
constexpr std::size_t kLargestExpansion = 2 * kMebibyte;

}  // namespace

ByteView expandTapeBlock(Compression method, ByteView stored) {
  if (method == Compression::None) return stored;
  // Not a vector, which would touch all its pages.
  thread_local const auto area = std::make_unique_for_overwrite<std::array<std::uint8_t, kLongestTapeBlock>>();
  return ByteView(*area).first(expand(method, stored, *area));
}

void Stretch::expandSoon(const std::shared_ptr<Stretch>& stretch) {
  static Workers workers;
  workers.post([wanted = std::weak_ptr(stretch)] {
    if (const auto alive = wanted.lock()) alive->block(0);
  });
}

std::optional<std::pair<TapeFrame, ByteView>> Stretch::block(std::size_t index) {
  std::call_once(expanded_, [this] { expand(); });
  if (index >= blocks_.size()) return std::nullopt;
  const std::size_t start = index == 0 ? 0 : blocks_[index - 1].end;
  return std::pair(blocks_[index].frame, slice(bytes_, start, blocks_[index].end - start));
}

void Stretch::expand() noexcept {
  const Bytes stored = std::exchange(bytes_, {});
  std::size_t done = 0;
  try {
    bytes_.reserve(kUsualExpansion);
    for (std::size_t start = 0; done < blocks_.size() && bytes_.size() < kLargestExpansion; ++done) {
      Block& each = blocks_[done];
      append(bytes_, expandTapeBlock(each.frame.method, slice(stored, start, each.end - start)));
      start = std::exchange(each.end, bytes_.size());
    }
  } catch (const std::exception&) {
    // Whoever needs that block meets the same error and reports it.
  }
  blocks_.resize(done);
}

}  // namespace os360
