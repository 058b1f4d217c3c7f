#include "fs/names/fixed_directories.h"

#include "fs/names/level.h"
#include "fs/store/containers/content_table.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

/// A directory whose children never change.
class FixedDirectory final : public Entry, public Container {
 public:
  explicit FixedDirectory(std::vector<Child> children) : Entry({}, nullptr), children_(std::move(children)) {}

  [[nodiscard]] Container* container() override { return this; }

  [[nodiscard]] std::optional<Child> find(Access& /*access*/, const std::string& name) const override {
    auto found = std::ranges::find(children_, name, &Child::name);
    if (found == children_.end())
      found = std::ranges::find(children_, upperCase(name), [](const Child& child) { return upperCase(child.name); });
    return found != children_.end() ? std::optional(*found) : std::nullopt;
  }

  [[nodiscard]] std::vector<Listed> list(Access& /*access*/, const std::string& after) const override {
    std::vector<Listed> entries;
    for (const Child& child : after.empty() ? std::span(children_) : std::span<const Child>())
      entries.push_back({child.name, child.entry->container() != nullptr ? Holds::Entries : Holds::Records});
    return entries;
  }

 private:
  [[nodiscard]] std::string_view purpose() const override {
    return "data sets go under catalog/ or volumes/SERIAL/, and mkvol makes volumes";
  }

  std::vector<Child> children_;
};

/// A file in .system/.
class Report final : public Entry {
 public:
  explicit Report(std::function<std::string()> text) : Entry({}, nullptr), text_(std::move(text)) {}

  [[nodiscard]] bool isLive() const override { return true; }
  [[nodiscard]] Status status(Access& /*access*/) const override { return {std::time(nullptr)}; }
  [[nodiscard]] std::shared_ptr<Content> content(Access& /*access*/, const View& /*view*/) const override {
    return textContent(text_());
  }

 private:
  std::function<std::string()> text_;
};

std::shared_ptr<Level> topOfCatalog(const Store& store) {
  if (store.catalog && store.catalog->hasVsam()) return mvsLevel();
  return store.showsVtocNames() ? vtocLevel() : sysctlgLevel();
}

}  // namespace

std::shared_ptr<Entry> bothTrees(Store& store) {
  std::vector<Container::Child> volumes;
  for (Volume* volume : store.system.volumes()) volumes.push_back({volume->name(), volumeEntry(*volume)});
  return std::make_shared<FixedDirectory>(std::vector<Container::Child>{
      {"catalog", topOfCatalog(store)}, {"volumes", std::make_shared<FixedDirectory>(std::move(volumes))}});
}

std::shared_ptr<Entry> systemDirectory(Store& store) {
  Ios& ios = store.system.ios();
  return std::make_shared<FixedDirectory>(std::vector<Container::Child>{
      {"console", std::make_shared<Report>([&store] { return store.console.text(); })},
      {"errors", std::make_shared<Report>([&store] { return store.errors.text(); })},
      {"stats", std::make_shared<Report>([&ios] { return formatStatistics(ios.statistics()); })},
      {"trace", std::make_shared<Report>([&ios] { return formatTrace(ios.trace()); })}});
}

}  // namespace os360
