#include "fs/views/line_matching.h"

#include <algorithm>
#include <unordered_map>

namespace os360 {

namespace {

/// The search for the shortest edit takes memory in proportion to the square of this.
constexpr std::ptrdiff_t kMostDifferences = 2000;
constexpr std::size_t kMostPairsCompared = 250'000;

/// A line that both versions have, somewhere. Equal lines have the same kind.
struct CommonLine {
  std::size_t kind;
  std::size_t index;
};
using CommonLines = std::span<const CommonLine>;

/// Myers' algorithm. Returns false, having matched nothing, if the two differ too much.
bool matchByShortestEdit(CommonLines before, CommonLines after, LineOrigins& origins) {
  // furthest[d][i] is the furthest old line that d differences reach, of which i are deletions.
  std::vector<std::vector<std::ptrdiff_t>> furthest;
  const auto at = [](const auto& items, std::ptrdiff_t index) { return items[narrow<std::size_t>(index)]; };
  const auto cameByInsertion = [&](std::ptrdiff_t d, std::ptrdiff_t i) {
    const auto& last = furthest[narrow<std::size_t>(d - 1)];
    return i == 0 || (i < d && at(last, i - 1) < at(last, i));
  };
  const auto startOf = [&](std::ptrdiff_t d, std::ptrdiff_t i) -> std::ptrdiff_t {
    if (d == 0) return 0;
    const auto& last = furthest[narrow<std::size_t>(d - 1)];
    return cameByInsertion(d, i) ? at(last, i) : at(last, i - 1) + 1;
  };
  const auto matchAlong = [&](std::ptrdiff_t d, std::ptrdiff_t i) {
    for (; d >= 0; --d) {
      for (std::ptrdiff_t x = startOf(d, i); x < at(furthest[narrow<std::size_t>(d)], i); ++x)
        origins[at(after, x + d - 2 * i).index] = at(before, x).index;
      if (d > 0 && !cameByInsertion(d, i)) --i;
    }
  };
  for (std::ptrdiff_t d = 0; d <= kMostDifferences; ++d) {
    furthest.emplace_back();
    for (std::ptrdiff_t i = 0; i <= d; ++i) {
      std::ptrdiff_t x = startOf(d, i);
      std::ptrdiff_t y = x + d - 2 * i;
      for (; x < std::ssize(before) && y < std::ssize(after) && at(before, x).kind == at(after, y).kind; ++y) ++x;
      furthest.back().push_back(x);
      if (x < std::ssize(before) || y < std::ssize(after)) continue;
      matchAlong(d, i);
      return true;
    }
  }
  return false;
}

/// Matches the longest run, in order, of lines that each version has once, and then what lies between those.
void matchByUniqueLines(CommonLines before, CommonLines after, std::size_t kinds, LineOrigins& origins) {
  std::vector<std::size_t> occurrences(kinds);
  std::vector<std::size_t> place(kinds);
  for (std::size_t index = 0; index < before.size(); ++index) place[before[index].kind] = index;
  for (const CommonLines side : {before, after}) {
    for (const CommonLine& line : side) ++occurrences[line.kind];
  }
  const auto oldPlaceOf = [&](std::size_t index) { return place[after[index].kind]; };
  std::vector<std::size_t> ends;  // Of the best run of each length.
  std::vector<std::optional<std::size_t>> previous(after.size());
  for (std::size_t index = 0; index < after.size(); ++index) {
    if (occurrences[after[index].kind] != 2) continue;
    const auto end = std::ranges::lower_bound(ends, oldPlaceOf(index), {}, oldPlaceOf);
    if (end != ends.begin()) previous[index] = *(end - 1);
    end == ends.end() ? ends.push_back(index) : void(*end = index);
  }
  for (auto anchor = ends.empty() ? std::nullopt : std::optional(ends.back()); anchor; anchor = previous[*anchor]) {
    const std::size_t oldPlace = oldPlaceOf(*anchor);
    origins[after[*anchor].index] = before[oldPlace].index;
    matchByShortestEdit(before.subspan(oldPlace + 1), after.subspan(*anchor + 1), origins);
    before = before.first(oldPlace);
    after = after.first(*anchor);
  }
  matchByShortestEdit(before, after, origins);
}

void matchUnchanged(std::span<const ByteView> oldLines, std::span<const ByteView> newLines, LineOrigins& origins) {
  std::unordered_map<std::string_view, std::size_t> kinds;
  std::vector<CommonLine> before;
  std::vector<CommonLine> after;
  for (const ByteView line : oldLines)
    before.push_back({kinds.emplace(asText(line), kinds.size()).first->second, before.size()});
  std::vector<bool> stays(kinds.size());
  for (std::size_t index = 0; index < newLines.size(); ++index) {
    const auto found = kinds.find(asText(newLines[index]));
    if (found == kinds.end()) continue;
    after.push_back({found->second, index});
    stays[found->second] = true;
  }
  std::erase_if(before, [&stays](const CommonLine& line) { return !stays[line.kind]; });
  if (!matchByShortestEdit(before, after, origins)) matchByUniqueLines(before, after, kinds.size(), origins);
}

/// The characters that two lines share at their starts and their ends.
std::size_t likeness(ByteView a, ByteView b) {
  const auto front = std::mismatch(a.begin(), a.end(), b.begin(), b.end()).first - a.begin();
  const auto back = std::mismatch(a.rbegin(), a.rend() - front, b.rbegin(), b.rend() - front).first - a.rbegin();
  return narrow<std::size_t>(front + back);
}

/// Gives each of the fewer lines a partner among the more, in order, so that partners are as alike as can be.
std::vector<std::size_t> partnersOf(std::span<const ByteView> fewer, std::span<const ByteView> more) {
  std::vector<std::size_t> partners(fewer.size());
  const std::size_t spare =
      fewer.size() * (more.size() - fewer.size()) > kMostPairsCompared ? 0 : more.size() - fewer.size();
  // The best total for the lines before `line`, with at most `skipped` of the others left out.
  std::vector<std::size_t> table((fewer.size() + 1) * (spare + 1));
  const auto best = [&](std::size_t line, std::size_t skipped) -> std::size_t& {
    return table[line * (spare + 1) + skipped];
  };
  for (std::size_t line = 1; line <= fewer.size(); ++line) {
    for (std::size_t skipped = 0; skipped <= spare; ++skipped)
      best(line, skipped) = std::max(best(line - 1, skipped) + likeness(fewer[line - 1], more[line - 1 + skipped]),
                                     skipped > 0 ? best(line, skipped - 1) : 0);
  }
  for (std::size_t line = fewer.size(), skipped = spare; line > 0; --line) {
    while (skipped > 0 && best(line, skipped) == best(line, skipped - 1)) --skipped;
    partners[line - 1] = line - 1 + skipped;
  }
  return partners;
}

}  // namespace

LineOrigins matchLines(std::span<const ByteView> oldLines, std::span<const ByteView> newLines) {
  LineOrigins origins(newLines.size());
  matchUnchanged(oldLines, newLines, origins);
  // Where lines went and others came, as many as can be are taken to have been changed.
  for (std::size_t end = 0, oldStart = 0, newStart = 0; end <= newLines.size(); ++end) {
    const auto oldEnd = end < newLines.size() ? origins[end] : oldLines.size();
    if (!oldEnd) continue;
    const auto went = oldLines.subspan(oldStart, *oldEnd - oldStart);
    const auto came = newLines.subspan(newStart, end - newStart);
    const bool grew = came.size() >= went.size();
    std::size_t line = 0;
    for (const std::size_t partner : went.empty() || came.empty() ? std::vector<std::size_t>()
                                     : grew                       ? partnersOf(went, came)
                                                                  : partnersOf(came, went)) {
      origins[newStart + (grew ? partner : line)] = oldStart + (grew ? line : partner);
      ++line;
    }
    oldStart = *oldEnd + 1;
    newStart = end + 1;
  }
  return origins;
}

}  // namespace os360
