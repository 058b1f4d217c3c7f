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
  (address > furthest_ ? readOnce_ : readAgain_) += std::max(length, kLeastBlockCost);
  if (address > furthest_) {
    furthest_ = address;
    furthestMember_ = member_;
  }
  if (exceeded())
    fail(Fault::Corrupt,
         "it starts inside member {}, and the members overlap so much that together they are over {} times the "
         "library's size; remove the entries that chkvol names",
         furthestMember_.text(), kMostRereadings + 1);
}

bool OverlapLimit::exceeded() const { return readAgain_ > kMostRereadings * readOnce_ + kMebibyte; }

}  // namespace os360
