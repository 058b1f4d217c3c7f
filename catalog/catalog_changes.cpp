#include "catalog/catalog.h"
#include "catalog/generations.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

using Follow = IndexTree::Follow;
using Type = IndexEntry::Type;

constexpr std::size_t kMostVolumes = 255;
constexpr std::size_t kMostAliases = 255;
constexpr std::size_t kLongestGroupName = kDataSetNameLength - std::string_view(".G0001V00").size();

void requireAbsent(const CatalogPath& path) {
  if (path.complete()) fail(Fault::Exists, "{} is already in the catalog on {}", path.text(), path.volume->name());
  requireValidDataSetName(path.text());
}

void requireOneQualifier(const std::string& name, const char* what) {
  if (name.find('.') != std::string::npos)
    fail(Fault::Invalid, "{} stands only at the top of the catalog, so {} must be one qualifier", what, name);
}

const IndexEntry& existing(const CatalogPath& path) {
  if (!path.complete()) fail(Fault::NotFound, "{} is not in the catalog", path.text());
  return path.entries.back();
}

/// Builds the indexes above the last qualifier that do not exist yet.
void buildMissingLevels(IndexTree& tree, CatalogFile& file, CatalogPath& path) {
  if (!path.entries.empty() && !path.entries.back().isIndex())
    fail(Fault::NotDirectory, "{} is catalogued, so it cannot be an index too", path.text(path.entries.size()));
  for (std::size_t level = path.entries.size(); level < path.lastLevel(); ++level) {
    if (path.isGeneration(level))
      fail(Fault::Invalid, "{} is a generation group, which holds only generations", path.text(level));
    path.entries.push_back({path.qualifiers[level], Index::create(file)});
    tree.index(file, path.indexOf(level))->put(file, path.entries.back());
  }
}

std::shared_ptr<Index> lastIndex(IndexTree& tree, const CatalogFile& file, const CatalogPath& path) {
  return tree.index(file, path.indexOf(path.lastLevel()));
}

/// If `path` names a generation, brings the count in its group's entry up to date.
void recountGenerations(IndexTree& tree, CatalogFile& file, const CatalogPath& path) {
  const std::size_t level = path.lastLevel();
  if (!path.isGeneration(level)) return;
  IndexEntry group = path.entries[level - 1];
  group.setGenerations(lastIndex(tree, file, path)->entries().size());
  tree.index(file, path.indexOf(level - 1))->put(file, group);
}

void countAlias(Index& index, CatalogFile& file, int change) {
  IndexEntry control = index.control();
  if (!control.isIndexControl())
    fail(Fault::Corrupt, "an alias in the catalog on {} points to the volume index", file.volume().name());
  const auto count = narrow<std::size_t>(std::max(control.aliases() + change, 0));
  if (count > kMostAliases) fail(Fault::NoSpace, "an index can have at most {} aliases", kMostAliases);
  control.setAliases(count);
  index.put(file, control);
}

}  // namespace

void Catalog::buildIndex(const std::string& name) { build(name, std::nullopt); }

void Catalog::buildGenerationIndex(const std::string& name, GenerationRule rule) {
  if (rule.limit == 0) fail(Fault::Invalid, "a generation group must keep 1 to 255 generations");
  build(name, rule);
}

void Catalog::build(const std::string& name, const std::optional<GenerationRule>& rule) {
  tree_->change(name, Follow::ControlVolume, [&](CatalogFile& file, CatalogPath& path) {
    requireAbsent(path);
    if (rule && path.text().size() > kLongestGroupName)
      fail(Fault::Invalid, "the name of a generation group can have at most {} characters", kLongestGroupName);
    if (path.isGeneration(path.lastLevel()))
      fail(Fault::Invalid, "{} is a generation group, which holds only generations", path.text(path.lastLevel()));
    buildMissingLevels(*tree_, file, path);
    const Name8 last = path.qualifiers.back();
    const Ttr first = Index::create(file);
    lastIndex(*tree_, file, path)
        ->put(file, rule ? IndexEntry::generationIndex(last, first, *rule) : IndexEntry{last, first});
  });
}

void Catalog::deleteIndex(const std::string& name) {
  tree_->change(name, Follow::ControlVolume, [&](CatalogFile& file, CatalogPath& path) {
    const IndexEntry& entry = existing(path);
    if (!entry.isIndex()) fail(Fault::NotDirectory, "{} is not an index", path.text());
    const auto index = tree_->index(file, entry.ttr);
    if (!index->entries().empty()) fail(Fault::NotEmpty, "the index {} is not empty", path.text());
    if (index->control().aliases() > 0) fail(Fault::Busy, "the index {} has an alias; remove that first", path.text());
    lastIndex(*tree_, file, path)->remove(file, entry.name);
    tree_->destroy(file, entry.ttr);
  });
}

void Catalog::buildAlias(const std::string& alias, const std::string& trueName) {
  requireOneQualifier(alias, "an alias");
  requireOneQualifier(trueName, "an index with an alias");
  tree_->change(alias, Follow::Nothing, [&](CatalogFile& file, CatalogPath& path) {
    requireAbsent(path);
    const auto top = tree_->index(file, kVolumeIndex);
    const auto target = top->find(Name8::of(trueName));
    if (!target) fail(Fault::NotFound, "the catalog has no index {}", trueName);
    if (target->type() != Type::Index)
      fail(Fault::Invalid, "{} is not a plain index on {}, so it cannot have an alias", trueName, file.volume().name());
    countAlias(*tree_->index(file, target->ttr), file, +1);
    top->put(file, IndexEntry::alias(path.qualifiers.front(), *target));
  });
}

void Catalog::deleteAlias(const std::string& alias) {
  tree_->change(alias, Follow::Nothing, [&](CatalogFile& file, CatalogPath& path) {
    const IndexEntry& entry = existing(path);
    if (entry.type() != Type::Alias) fail(Fault::Invalid, "{} is not an alias", path.text());
    countAlias(*tree_->index(file, entry.ttr), file, -1);
    lastIndex(*tree_, file, path)->remove(file, entry.name);
  });
}

void Catalog::connect(const std::string& name, const CatalogedVolume& controlVolume) {
  requireOneQualifier(name, "a control volume pointer");
  if (controlVolume.isTape() || controlVolume.serial == residence_.serial())
    fail(Fault::Invalid, "a control volume must be a disk other than {}", residence_.serial());
  tree_->change(name, Follow::Nothing, [&](CatalogFile& file, CatalogPath& path) {
    requireAbsent(path);
    lastIndex(*tree_, file, path)->put(file, IndexEntry::controlVolume(path.qualifiers.front(), controlVolume));
  });
}

void Catalog::disconnect(const std::string& name) {
  tree_->change(name, Follow::Nothing, [&](CatalogFile& file, CatalogPath& path) {
    const IndexEntry& entry = existing(path);
    if (entry.type() != Type::ControlVolume)
      fail(Fault::Invalid, "{} is not connected to a control volume", path.text());
    lastIndex(*tree_, file, path)->remove(file, entry.name);
  });
}

void Catalog::catalog(const std::string& dsname, const std::vector<CatalogedVolume>& volumes, UserId user) {
  if (volumes.empty() || volumes.size() > kMostVolumes)
    fail(Fault::Invalid, "a data set is catalogued on 1 to {} volumes, not {}", kMostVolumes, volumes.size());
  for (const CatalogedVolume& volume : volumes)
    IndexEntry::dataSet({}, {&volume, 1});  // Refuses a bad serial before anything is written.
  tree_->change(dsname, Follow::ControlVolume, [&](CatalogFile& file, CatalogPath& path) {
    const std::size_t level = path.lastLevel();
    if (path.complete() && path.entries.back().isDataSet()) {
      file.releaseBlocksOf(path.entries.back());
    } else {
      requireAbsent(path);
      buildMissingLevels(*tree_, file, path);
    }
    const auto index = lastIndex(*tree_, file, path);
    for (const IndexEntry& old :
         path.isGeneration(level) ? displacedGenerations(path, *index) : std::vector<IndexEntry>()) {
      if (path.entries[level - 1].rule().scratch)
        scratchGeneration(system_, generationName(path.text(level), old), file.volumesOf(old), user);
      index->remove(file, old.name);
      file.releaseBlocksOf(old);
    }
    index->put(file, file.newDataSetEntry(path.storedName(level), volumes));
    recountGenerations(*tree_, file, path);
  });
}

void Catalog::uncatalog(const std::string& dsname) {
  tree_->change(dsname, Follow::ControlVolume, [&](CatalogFile& file, CatalogPath& path) {
    const IndexEntry& entry = existing(path);
    if (!entry.isDataSet() && entry.type() != Type::Unknown)
      fail(Fault::IsDirectory, "{} is an index, not a data set", path.text());
    file.releaseBlocksOf(entry);
    lastIndex(*tree_, file, path)->remove(file, entry.name);
    recountGenerations(*tree_, file, path);
  });
}

}  // namespace os360
