#include "fs/store/stages.h"

namespace os360 {

namespace {

constexpr std::chrono::milliseconds kReleaseExpectedWithin{200};
constexpr std::chrono::hours kLongestSave{24};

/// A data set's name, without its generation, which +1 gets only as it is saved.
std::string groupOrName(const ObjectId& id) {
  const std::string name = id.dataSetName();
  const std::size_t last = name.rfind('.') + 1;
  const std::string_view qualifier = std::string_view(name).substr(last);
  const bool generation =
      qualifier.starts_with('+') || (qualifier.size() == 8 && qualifier[0] == 'G' && qualifier[5] == 'V');
  return generation ? name.substr(0, last) : name;
}

// A new data set has no volume yet, so only names are compared.
bool couldAffect(const ObjectId& closing, const ObjectId& id) {
  if (!id.isInDataSet()) return closing.isDataSet() || id == ObjectId();
  return groupOrName(closing) == groupOrName(id) && (closing.isDataSet() || id.isDataSet() || closing == id);
}

}  // namespace

std::shared_ptr<Stage> Stages::add(Binding binding) {
  std::erase_if(bindings_, [](const auto& each) { return each.second.stage.expired(); });
  auto stage = std::make_shared<Stage>(store_);
  binding.stage = stage;
  bindings_[stage.get()] = std::move(binding);
  return stage;
}

std::shared_ptr<Stage> Stages::inMemory() {
  const Lock lock(mutex_);
  return add({});
}

std::shared_ptr<Stage> Stages::of(Access& access, const std::shared_ptr<Entry>& entry, std::optional<Listing> unsaved) {
  if (entry->volume() != nullptr) access.hold(*entry->volume());
  std::vector<ObjectId> ids = entry->aliases(access);
  ids.insert(ids.begin(), entry->id());
  const Lock lock(mutex_);
  for (const ObjectId& id : ids) {
    for (auto& [key, binding] : bindings_) {
      auto stage = binding.entry && binding.entry->id() == id ? binding.stage.lock() : nullptr;
      if (!stage) continue;
      binding = {stage, entry, std::move(unsaved)};
      return stage;
    }
  }
  return add({{}, entry, std::move(unsaved)});
}

std::shared_ptr<Stage> Stages::find(const ObjectId& id) const {
  const Lock lock(mutex_);
  for (const auto& [key, binding] : bindings_) {
    if (auto stage = binding.entry && binding.entry->id() == id ? binding.stage.lock() : nullptr) return stage;
  }
  return nullptr;
}

std::vector<std::shared_ptr<Entry>> Stages::entriesWithin(const ObjectId& container) const {
  std::vector<std::shared_ptr<Entry>> entries;
  const Lock lock(mutex_);
  for (const auto& [key, binding] : bindings_) {
    if (binding.entry && !binding.stage.expired() && container.contains(binding.entry->id()))
      entries.push_back(binding.entry);
  }
  return entries;
}

std::shared_ptr<Entry> Stages::entryOf(const Stage& stage) const {
  const Lock lock(mutex_);
  return bindings_.at(&stage).entry;
}

void Stages::bind(const Stage& stage, std::shared_ptr<Entry> entry) {
  const Lock lock(mutex_);
  Binding& binding = bindings_.at(&stage);
  binding = {binding.stage, std::move(entry)};
}

bool Stages::isUnsaved(const Stage& stage) const {
  const Lock lock(mutex_);
  return bindings_.at(&stage).unsaved.has_value();
}

std::vector<std::pair<Stages::Listing, std::shared_ptr<Stage>>> Stages::unsavedIn(const ObjectId& container) const {
  std::vector<std::pair<Listing, std::shared_ptr<Stage>>> found;
  const Lock lock(mutex_);
  for (const auto& [key, binding] : bindings_) {
    auto stage = binding.unsaved && binding.unsaved->container == container ? binding.stage.lock() : nullptr;
    if (stage && stage->isDirty()) found.emplace_back(*binding.unsaved, std::move(stage));
  }
  return found;
}

Stages::Rebindings Stages::plan(Change& change, const Change::Effects& effects) const {
  Rebindings rebindings;
  if (effects.moved.empty() && effects.removed.empty()) return rebindings;
  Rebindings present;
  {
    const Lock lock(mutex_);
    for (const auto& [stage, binding] : bindings_) {
      if (binding.entry && !binding.stage.expired()) present.emplace_back(stage, binding.entry);
    }
  }
  for (const auto& [stage, entry] : present) {
    const ObjectId& id = entry->id();
    const auto move = std::ranges::find_if(effects.moved, [&id](const auto& each) { return each.from.contains(id); });
    if (move != effects.moved.end()) {
      Container* container = move->to->container();
      auto there = move->from == id ? move->to : nullptr;
      if (!there && container != nullptr) there = container->vacancy(change, id.lastName()).entry;
      rebindings.emplace_back(stage, there);
    } else if (std::ranges::any_of(effects.removed, [&id](const ObjectId& each) { return each.contains(id); })) {
      rebindings.emplace_back(stage, nullptr);
    }
  }
  return rebindings;
}

void Stages::publish(const Change::Effects& effects, const Rebindings& rebindings) {
  const Lock lock(mutex_);
  for (auto& [key, binding] : bindings_) {
    const auto stage = binding.entry ? binding.stage.lock() : nullptr;
    if (!stage) continue;
    const ObjectId id = binding.entry->id();
    const auto rebound = std::ranges::find(rebindings, key, &Rebindings::value_type::first);
    if (rebound != rebindings.end()) {
      binding.entry = rebound->second;
      if (!binding.entry) binding.unsaved.reset();
      if (binding.unsaved) binding.unsaved->container = binding.entry->id().parent();
    } else if (std::ranges::any_of(effects.newContent,
                                   [&id](const ObjectId& each) { return each.contains(id) || id.contains(each); })) {
      ++stage->generation_;
    }
  }
}

void Stages::closing(const Writer& writer, std::vector<ObjectId> ids) {
  const Lock lock(mutex_);
  closings_[&writer] = {std::move(ids), Clock::now() + kReleaseExpectedWithin};
  closingCount_ = closings_.size();
}

void Stages::closed(const Writer& writer) {
  const Lock lock(mutex_);
  if (const auto found = closings_.find(&writer); found != closings_.end())
    found->second.givenUpAt = Clock::now() + kLongestSave;
}

void Stages::notClosing(const Writer& writer) {
  const Lock lock(mutex_);
  if (closings_.erase(&writer) > 0) closeEnded_.notifyAll();
  closingCount_ = closings_.size();
}

void Stages::awaitCloses(const ObjectId& id) {
  if (!anyClosing()) return;
  Lock lock(mutex_);
  // Only those that came before are waited for, or a stream of them would never end.
  const std::map<const Writer*, Closing> earlier = closings_;
  for (const auto& [writer, closing] : earlier) {
    if (std::ranges::none_of(closing.ids, [&id](const ObjectId& each) { return couldAffect(each, id); })) continue;
    for (auto at = closings_.find(writer); at != closings_.end() && Clock::now() < at->second.givenUpAt;
         at = closings_.find(writer))
      closeEnded_.waitUntil(lock, Clock::time_point(at->second.givenUpAt));
  }
}

}  // namespace os360
