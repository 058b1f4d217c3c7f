#include "dm/library/overlap_limit.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::uint64_t kMostRereadings = 4;
/// However short a block is, reading it takes time, so it counts as at least this long.
constexpr std::size_t kLeastBlockCost = 256;

}  // namespace

void OverlapLimit::startMember(const DirectoryEntry& entry) {
  member_ = entry.name;
  overlapped_ = !furthest_.isZero() && entry.ttr <= furthest_ ? std::optional(furthestMember_) : std::nullopt;
}

void OverlapLimit::countBlock(Ttr address, std::size_t length) {
  const std::size_t cost = std::max(length, kLeastBlockCost);
  if (address > furthest_) {
    readOnce_ += cost;
    furthest_ = address;
    furthestMember_ = member_;
    return;
  }
  readAgain_ += cost;
  exceeded_ = exceeded_ || readAgain_ > kMostRereadings * readOnce_ + kMebibyte;
  if (exceeded_)
    fail(Fault::Corrupt,
         "it starts inside member {}, and so many members overlap that copies of them would take over {} times their "
         "space; remove those that chkvol names",
         furthestMember_.text(), kMostRereadings + 1);
}

}  // namespace os360
