#include "fs/store/versions.h"

namespace os360 {

namespace {

/// One that is rendered as it is read keeps only an index. Any other keeps its bytes, perhaps in a file of the host.
std::size_t costOf(const Content& content) {
  return content.needsVolume() ? 1 + content.size() / (4 * kMebibyte) : 256 + content.size() / (16 * kKibibyte);
}

}  // namespace

std::shared_ptr<const Version> Versions::find(const ObjectId& id, const View& view) {
  const Lock lock(mutex_);
  for (auto [at, end] = known_.equal_range(id); at != end; ++at) {
    if (at->second.view != &view) continue;
    auto version = recent_.find(at->second.number);
    return version ? version : at->second.version.lock();
  }
  return nullptr;
}

std::shared_ptr<const Version> Versions::add(const ObjectId& id, const View& view, Version version) {
  auto added = std::make_shared<const Version>(std::move(version));
  const Lock lock(mutex_);
  for (auto [at, end] = known_.equal_range(id); at != end; ++at) {
    if (at->second.view != &view) continue;
    if (auto first = at->second.version.lock()) return first;
    drop(at);
    break;
  }
  if (++added_ % kBudget == 0) std::erase_if(known_, [](const auto& each) { return each.second.version.expired(); });
  known_.emplace(id, Known{&view, added, added_});
  recent_.insert(added_, added, costOf(*added->content));
  return added;
}

void Versions::drop(ById::iterator at) {
  recent_.erase(at->second.number);
  known_.erase(at);
}

std::vector<Versions::ById::iterator> Versions::affectedBy(const ObjectId& id) {
  std::vector<ById::iterator> affected;
  forEachAffectedBy(known_, id, [&affected](ById::iterator at) { affected.push_back(at); });
  return affected;
}

void Versions::freeze(const ObjectId& id) {
  std::vector<std::shared_ptr<const Version>> inUse;
  {
    const Lock lock(mutex_);
    for (const auto at : affectedBy(id)) {
      recent_.erase(at->second.number);
      if (auto version = at->second.version.lock()) inUse.push_back(std::move(version));
      if (at->second.version.expired()) known_.erase(at);
    }
  }
  for (const auto& version : inUse) version->content->freeze();
  const Lock lock(mutex_);
  for (const auto at : affectedBy(id)) at->second.frozen = true;
}

void Versions::forget(const ObjectId& id) {
  unpacked.erase(id);
  const Lock lock(mutex_);
  for (const auto at : affectedBy(id)) drop(at);
}

void Versions::forgetUnfrozen(const ObjectId& id) {
  const Lock lock(mutex_);
  for (const auto at : affectedBy(id)) {
    if (!at->second.frozen) drop(at);
  }
}

void Versions::expire(const ObjectId& id, const Volume& volume) {
  unpacked.clear();
  const Lock lock(mutex_);
  for (const auto at : affectedBy(id)) {
    const auto version = at->second.version.lock();
    if (version && std::ranges::find(version->volumes, &volume) == version->volumes.end()) continue;
    if (version) version->content->expire();
    drop(at);
  }
}

}  // namespace os360
