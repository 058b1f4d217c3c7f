#pragma once

#include <utility>

#include "volumes/base/lru_cache.h"
#include "volumes/base/workers.h"
#include "volumes/journal/page_store.h"

namespace os360 {

/// The pages that all images of one system keep in memory, and the threads that read ahead into them.
struct PageCache {
  explicit PageCache(std::size_t budget) : pages(budget) {}

  LruCache<std::pair<std::uintptr_t, PageNumber>, const Bytes> pages;  ///< By owner and number.
  Workers readers;
};

}  // namespace os360
