#include "fs/names/generations.h"

#include "catalog/vsam/generation_numbers.h"
#include "dm/job/allocation.h"
#include "fs/store/containers/new_data_set.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

/// +1 and its kin. Each is an object of its own, and gets its number only as it is stored, so no two can share one.
class NewGeneration final : public NewDataSet {
 public:
  NewGeneration(std::string group, int relative)
      : NewDataSet(ObjectId::ofCatalogName(fmt::format("{}.+{}", group, ++made)), {}),
        group_(std::move(group)),
        relative_(relative) {}

  [[nodiscard]] std::optional<Place> place(Access& access) const override {
    const Locator::Generation next = access.catalog().generation(group_, relative_);
    return Place{next.dsname, nullptr, true, next.model};
  }

 private:
  static inline std::atomic<std::uint64_t> made = 0;

  std::string group_;
  int relative_;
};

}  // namespace

std::optional<int> parseRelativeGeneration(const std::string& name) {
  if (name == "0") return 0;
  const auto number =
      name.starts_with('-') || name.starts_with('+') ? parseNumber(std::string_view(name).substr(1)) : std::nullopt;
  if (!number || *number > 255) return std::nullopt;
  return narrow<int>(*number) * (name.starts_with('-') ? -1 : 1);
}

std::optional<Container::Child> generationVacancy(Access& access, const std::string& group, const std::string& name,
                                                  bool mayStayUncataloged) {
  if (const int relative = parseRelativeGeneration(name).value_or(0); relative > 0)
    return Container::Child{"", std::make_shared<NewGeneration>(group, relative)};
  const std::string dsname = group + "." + upperCase(name);
  const auto absolute = GenerationName::parse(dsname);
  if (!absolute || absolute->group != group || absolute->number == 0) return std::nullopt;
  const DcbAttributes model = access.catalog().generation(group, 1).model;
  return Container::Child{upperCase(name),
                          std::make_shared<NewDataSet>(Place{dsname, nullptr, true, model, mayStayUncataloged})};
}

Container::Child makeGenerationLibrary(Change& change, const Entry& vacancy) {
  const Place place = vacancy.place(change).value();
  return {place.dsname.substr(place.dsname.rfind('.') + 1), allocateDirectory(change, place, Dsorg::Partitioned)};
}

void moveModel(Change& change, const std::string& from, const std::string& to) {
  DiskVolume& home = *change.catalog().volumesFor(from).back();
  if (!home.vtoc().find(from)) return;
  if (change.catalog().volumesFor(to).back() != &home)
    fail(Fault::NotPermitted, "the model label of {} cannot follow it to a catalog on another volume", from);
  change.willChange(ObjectId::ofVolume(home.name()).child(from));
  change.willChange(ObjectId::ofVolume(home.name()).child(to));
  renameDataSet(home, from, to, change.user());
}

std::string ruleText(GenerationRule rule) {
  return fmt::format("limit={}{}{}", rule.limit, rule.empty ? " empty" : "", rule.scratch ? " delete" : "");
}

}  // namespace os360
