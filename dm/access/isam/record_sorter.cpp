#include "dm/access/isam/record_sorter.h"

#include <utility>

namespace os360 {

namespace {

constexpr std::size_t kLengthSize = 2;
constexpr std::size_t kNumberSize = 6;
constexpr std::size_t kHeaderSize = kLengthSize + kNumberSize;
constexpr std::size_t kWindowSize = 64 * kKibibyte;  // More than the longest item.

std::uint64_t numberOf(ByteView item) { return getNumber(item, kLengthSize, kNumberSize); }
ByteView itemAt(ByteView items, std::size_t offset) { return slice(items, offset, kHeaderSize + get16(items, offset)); }

/// Reads the items of one run.
class RunReader {
 public:
  RunReader(const Spool& spool, std::uint64_t start, std::uint64_t end) : spool_(&spool), start_(start), end_(end) {
    fill();
  }

  [[nodiscard]] ByteView item() const { return itemAt(window_, offset_); }
  /// Returns false at the end of the run.
  bool advance() {
    offset_ += item().size();
    if (start_ + offset_ == end_) return false;
    const std::size_t left = window_.size() - offset_;
    if (left < kHeaderSize || left < kHeaderSize + get16(window_, offset_)) fill();
    return true;
  }

 private:
  void fill() {
    start_ += std::exchange(offset_, 0);
    window_.resize(std::min<std::uint64_t>(kWindowSize, end_ - start_));
    spool_->read(start_, window_);
  }

  const Spool* spool_;
  std::uint64_t start_;
  std::uint64_t end_;
  Bytes window_;
  std::size_t offset_ = 0;
};

}  // namespace

bool RecordSorter::before(ByteView a, ByteView b) const {
  const int order = compareKeys(format_.keyOf(a.subspan(kHeaderSize)), format_.keyOf(b.subspan(kHeaderSize)));
  return order != 0 ? order < 0 : numberOf(a) < numberOf(b);
}

void RecordSorter::add(ByteView record, std::uint64_t number) {
  format_.requireStorable(record);
  std::array<std::uint8_t, kHeaderSize> header{};
  put16(header, 0, record.size());
  putNumber(header, kLengthSize, kNumberSize, number);
  offsets_.push_back(run_.size());
  append(run_, header);
  append(run_, record);
  bytes_ += record.size();
  if (run_.size() >= runBytes_) endRun();
}

void RecordSorter::endRun() {
  if (offsets_.empty()) return;
  const auto inOrder = [this](std::size_t a, std::size_t b) { return before(itemAt(run_, a), itemAt(run_, b)); };
  if (!std::is_sorted(offsets_.begin(), offsets_.end(), inOrder)) std::sort(offsets_.begin(), offsets_.end(), inOrder);
  for (const std::size_t offset : offsets_) spool_.append(itemAt(run_, offset));
  runEnds_.push_back(spool_.size());
  offsets_.clear();
  run_.clear();
}

void RecordSorter::forEach(const Visit& visit) {
  endRun();
  std::vector<RunReader> runs;
  for (std::size_t i = 0; i < runEnds_.size(); ++i)
    runs.emplace_back(spool_, i == 0 ? 0 : runEnds_[i - 1], runEnds_[i]);
  const auto later = [this](const RunReader& a, const RunReader& b) { return before(b.item(), a.item()); };
  std::make_heap(runs.begin(), runs.end(), later);
  while (!runs.empty()) {
    std::pop_heap(runs.begin(), runs.end(), later);
    const ByteView item = runs.back().item();
    if (!visit(item.subspan(kHeaderSize), numberOf(item))) return;
    if (runs.back().advance()) {
      std::push_heap(runs.begin(), runs.end(), later);
    } else {
      runs.pop_back();
    }
  }
}

}  // namespace os360
