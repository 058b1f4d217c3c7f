#include "catalog/generations.h"

#include "dm/job/allocation.h"
#include "dm/system/system.h"
#include "volumes/base/error.h"
#include "volumes/base/log.h"

namespace os360 {

namespace {

constexpr int kLastGeneration = 9999;

}  // namespace

std::vector<IndexEntry> displacedGenerations(const CatalogPath& path, const Index& group) {
  const std::size_t level = path.lastLevel();
  const Name8 name = path.storedName(level);
  const auto number = generationNumber(name);
  if (number.value_or(0) == 0)
    fail(Fault::Invalid, "{} is a generation group: use +1, or a name from G0001V00 to G9999V99", path.text(level));
  std::vector<IndexEntry> entries = group.entries();
  for (const IndexEntry& entry : entries) {
    if (generationNumber(entry.name) == number)
      return entry.name == name ? std::vector<IndexEntry>() : std::vector{entry};
  }
  const GenerationRule rule = path.entries[level - 1].rule();
  if (entries.empty() || entries.size() < rule.limit) return {};
  if (name > entries.back().name)
    fail(Fault::Invalid, "{} is older than every generation in its group, which is full", path.text());
  return rule.empty ? entries : std::vector{entries.back()};
}

std::string generationName(const std::string& group, const IndexEntry& entry) {
  return group + "." + flipGeneration(entry.name).text();
}

std::string relativeGeneration(const std::string& group, const std::vector<IndexEntry>& entries, int relative) {
  if (relative <= 0) {
    const auto back = narrow<std::size_t>(-std::int64_t{relative});
    if (back >= entries.size())
      fail(Fault::NotFound, "{} has no generation {}: it holds {}", group, relative, entries.size());
    return generationName(group, entries[back]);
  }
  const auto newest = entries.empty() ? 0 : generationNumber(entries.front().name);
  if (!newest) fail(Fault::Corrupt, "{} is not the name of a generation", generationName(group, entries.front()));
  if (relative > kLastGeneration - *newest)
    fail(Fault::NotFound, "{} has no generation +{}: the numbers end at {}; rename its generations to lower ones",
         group, relative, kLastGeneration);
  return fmt::format("{}.G{:04}V00", group, *newest + relative);
}

void scratchGeneration(System& system, const std::string& dsname, const std::vector<CatalogedVolume>& volumes,
                       UserId user) {
  for (const CatalogedVolume& volume : volumes) {
    if (volume.isTape()) continue;
    auto* disk = dynamic_cast<DiskVolume*>(system.findVolume(volume.serial));
    if (disk == nullptr) {
      logWarning(fmt::format("{} has left its group, but stays on {}, which is not attached", dsname, volume.serial));
    } else if (disk->vtoc().find(dsname)) {
      try {
        scratchDataSet(*disk, dsname, user);
      } catch (const Error& error) {
        throw error.within(fmt::format("the old generation {} cannot be scratched", dsname));
      }
    }
  }
}

}  // namespace os360
