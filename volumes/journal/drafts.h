#pragma once

#include <atomic>
#include <functional>
#include <map>

#include "volumes/base/mutex.h"
#include "volumes/host/spool.h"
#include "volumes/journal/page_store.h"

namespace os360 {

/// The pages of one image that writers keep out of its transactions until they have finished. Everyone reads a page
/// in a draft, but no commit takes it and no rollback drops it, and it never outlives the process. Thread-safe.
class Drafts {
 public:
  /// Any address that tells one writer from the others.
  using Writer = const void*;

  /// From now on, whatever is written to pages from `first` up to `end` goes to the writer's draft.
  void cover(Writer writer, PageNumber first, PageNumber end);
  /// Ends a draft by giving its pages to `write`, for which they are no longer covered.
  void publish(Writer writer, const std::function<void(PageNumber, Bytes)>& write);
  /// Ends a draft, if the writer has one, and forgets its pages.
  void discard(Writer writer);

  /// Null if no draft holds the page.
  [[nodiscard]] Page read(PageNumber number) const;
  /// Takes `page` and returns true if a draft covers it.
  bool take(PageNumber number, Bytes& page);
  /// How often written pages have been discarded.
  [[nodiscard]] std::uint64_t discards() const { return discards_; }

 private:
  struct Draft {
    struct Place {
      std::uint64_t offset;
      std::size_t length;
    };

    std::map<PageNumber, PageNumber> covered;  ///< The ends of ranges, by their first pages.
    std::map<PageNumber, Page> pages;          ///< Null for one that is in the spool.
    std::map<PageNumber, Place> spooled;
    std::size_t bytesInMemory = 0;
    Spool spool;

    [[nodiscard]] Bytes copyOf(PageNumber number) const;
    void spill();
  };

  mutable Mutex mutex_;
  std::map<Writer, Draft> drafts_ OS360_GUARDED_BY(mutex_);
  std::atomic<std::uint64_t> discards_ = 0;
};

}  // namespace os360
