#include "fs/store/patchwork.h"

namespace os360 {

Patchwork::Pieces::iterator Patchwork::cutAt(std::uint64_t offset) {
  const auto next = pieces_.lower_bound(offset);
  if (next == pieces_.begin()) return next;
  auto& [start, piece] = *std::prev(next);
  const std::uint64_t kept = offset - start;
  if (kept >= piece.length) return next;
  const Piece rest{piece.source, piece.from + kept, piece.length - kept};
  piece.length = kept;
  return pieces_.emplace_hint(next, offset, rest);
}

void Patchwork::put(std::uint64_t offset, const std::shared_ptr<Content>& source, std::uint64_t from,
                    std::uint64_t length) {
  if (length == 0) return;
  const auto end = cutAt(offset + length);
  const auto next = pieces_.erase(cutAt(offset), end);
  size_ = std::max(size_, offset + length);
  if (next != pieces_.begin()) {
    auto& [start, last] = *std::prev(next);
    if (last.source == source && start + last.length == offset && last.from + last.length == from) {
      last.length += length;
      return;
    }
  }
  pieces_.emplace_hint(next, offset, Piece{source, from, length});
}

void Patchwork::resize(std::uint64_t size) {
  pieces_.erase(cutAt(size), pieces_.end());
  size_ = size;
}

bool Patchwork::hasHoles() const {
  std::uint64_t covered = 0;
  for (const auto& [start, piece] : pieces_) covered += piece.length;
  return covered < size_;
}

std::size_t Patchwork::read(std::uint64_t offset, MutableBytes into) {
  if (offset >= size_) return 0;
  into = into.first(std::min<std::uint64_t>(into.size(), size_ - offset));
  auto at = pieces_.upper_bound(offset);
  if (at != pieces_.begin()) --at;
  std::size_t done = 0;
  for (; at != pieces_.end() && at->first < offset + into.size(); ++at) {
    const auto& [start, piece] = *at;
    const std::uint64_t first = std::max(start, offset);
    const std::uint64_t end = std::min(start + piece.length, offset + into.size());
    if (end <= first) continue;
    std::ranges::fill(into.subspan(done, first - offset - done), 0);
    piece.source->read(piece.from + first - start, into.subspan(first - offset, end - first));
    done = end - offset;
  }
  std::ranges::fill(into.subspan(done), 0);
  return into.size();
}

}  // namespace os360
