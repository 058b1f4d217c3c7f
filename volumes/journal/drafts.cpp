#include "volumes/journal/drafts.h"

#include <algorithm>

namespace os360 {

namespace {

constexpr std::size_t kMostDraftInMemory = 8 * kMebibyte;

}  // namespace

Bytes Drafts::Draft::copyOf(PageNumber number) const {
  if (const Page& page = pages.at(number)) return *page;
  const Place& place = spooled.at(number);
  Bytes bytes(place.length);
  spool.read(place.offset, bytes);
  return bytes;
}

void Drafts::Draft::spill() {
  for (auto& [number, page] : pages) {
    if (!page) continue;
    spooled[number] = {spool.size(), page->size()};
    spool.append(*page);
    page.reset();
  }
  bytesInMemory = 0;
}

void Drafts::cover(Writer writer, PageNumber first, PageNumber end) {
  const Lock lock(mutex_);
  PageNumber& known = drafts_[writer].covered[first];
  known = std::max(known, end);
}

void Drafts::publish(Writer writer, const std::function<void(PageNumber, Bytes)>& write) {
  Lock lock(mutex_);
  const auto found = drafts_.find(writer);
  if (found == drafts_.end()) return;
  // Nothing changes a draft that covers nothing, and readers find its pages here until the image has them all.
  Draft& draft = found->second;
  draft.covered.clear();
  lock.unlock();
  for (const auto& [number, page] : draft.pages) write(number, draft.copyOf(number));
  lock.lock();
  drafts_.erase(found);
}

void Drafts::discard(Writer writer) {
  const Lock lock(mutex_);
  const auto draft = drafts_.extract(writer);
  if (draft && !draft.mapped().pages.empty()) ++discards_;
}

Page Drafts::read(PageNumber number) const {
  const Lock lock(mutex_);
  for (const auto& [writer, draft] : drafts_) {
    if (const auto found = draft.pages.find(number); found != draft.pages.end())
      return found->second ? found->second : std::make_shared<const Bytes>(draft.copyOf(number));
  }
  return nullptr;
}

bool Drafts::take(PageNumber number, Bytes& page) {
  const Lock lock(mutex_);
  for (auto& [writer, draft] : drafts_) {
    const auto holds = [number](const auto& range) { return range.first <= number && number < range.second; };
    if (std::none_of(draft.covered.begin(), draft.covered.end(), holds)) continue;
    if (draft.bytesInMemory > kMostDraftInMemory) draft.spill();
    Page& slot = draft.pages[number];
    draft.bytesInMemory += page.capacity() - (slot ? slot->capacity() : 0);
    slot = std::make_shared<const Bytes>(std::move(page));
    return true;
  }
  return false;
}

}  // namespace os360
