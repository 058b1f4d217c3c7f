#pragma once

#include <cstddef>
#include <list>
#include <map>
#include <memory>
#include <utility>

#include "volumes/base/mutex.h"

namespace os360 {

/// Keeps the most recently used values up to a total cost. Thread-safe; a value lives on while someone holds it.
template <typename Key, typename Value>
class LruCache {
 public:
  explicit LruCache(std::size_t budget) : budget_(budget) {}

  std::shared_ptr<Value> find(const Key& key) {
    const Lock lock(mutex_);
    const auto found = index_.find(key);
    if (found == index_.end()) return nullptr;
    items_.splice(items_.begin(), items_, found->second);
    return found->second->value;
  }

  void insert(const Key& key, std::shared_ptr<Value> value, std::size_t cost) {
    const Lock lock(mutex_);
    if (const auto old = index_.find(key); old != index_.end()) drop(old);
    items_.push_front({key, std::move(value), cost});
    index_.emplace(key, items_.begin());
    used_ += cost;
    while (used_ > budget_ && items_.size() > 1) drop(index_.find(items_.back().key));
  }

  /// Drops the keys from `first` to `last`, both included.
  void erase(const Key& first, const Key& last) {
    const Lock lock(mutex_);
    for (auto at = index_.lower_bound(first); at != index_.end() && !(last < at->first);) drop(at++);
  }
  void erase(const Key& key) { erase(key, key); }

  void clear() {
    const Lock lock(mutex_);
    index_.clear();
    items_.clear();
    used_ = 0;
  }

 private:
  struct Item {
    Key key;
    std::shared_ptr<Value> value;
    std::size_t cost;
  };
  using Index = std::map<Key, typename std::list<Item>::iterator>;

  void drop(typename Index::iterator at) OS360_REQUIRES(mutex_) {
    used_ -= at->second->cost;
    items_.erase(at->second);
    index_.erase(at);
  }

  std::size_t budget_;
  Mutex mutex_;
  std::size_t used_ OS360_GUARDED_BY(mutex_) = 0;
  std::list<Item> items_ OS360_GUARDED_BY(mutex_);
  Index index_ OS360_GUARDED_BY(mutex_);
};

}  // namespace os360
