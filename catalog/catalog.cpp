#include "catalog/catalog.h"

#include "catalog/generations.h"
#include "dm/job/allocation.h"
#include "dm/system/system.h"
#include "dm/vtoc/space.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

using Follow = IndexTree::Follow;
using Type = IndexEntry::Type;
using Kind = CatalogEntry::Kind;

CatalogEntry describe(const CatalogFile& file, const IndexEntry& entry, bool generation) {
  const std::string name = (generation ? flipGeneration(entry.name) : entry.name).text();
  switch (entry.type()) {
    case Type::Index:
      return {name, Kind::Index};
    case Type::GenerationIndex:
      return {name, Kind::GenerationIndex, {}, {}, entry.rule(), entry.generations()};
    case Type::Alias:
      return {name, Kind::Alias, {}, entry.trueName().text()};
    case Type::ControlVolume:
      return {name, Kind::ControlVolume, {entry.controlVolume()}};
    default:
      break;
  }
  try {
    return {name, Kind::DataSet, file.volumesOf(entry)};
  } catch (const Error&) {
    return {name, Kind::DataSet};
  }
}

}  // namespace

Catalog::Catalog(System& system, DiskVolume& residence)
    : system_(system), residence_(residence), tree_(std::make_unique<IndexTree>(residence)) {}

Catalog::~Catalog() = default;

void Catalog::setConnector(Connector connector, bool residenceFirst) {
  tree_->setConnector(std::move(connector), residenceFirst);
}

std::vector<DiskVolume*> Catalog::volumesFor(const std::string& name) {
  const std::string top = firstQualifier(name);
  const ReadLock lock(tree_->mutex());
  const auto first = tree_->walk(top, Follow::Nothing);
  std::vector<DiskVolume*> volumes{first ? first->volume : &residence_};
  while (first) {
    const auto pointer = tree_->topEntry(*volumes.back(), first->qualifiers.front());
    if (!pointer || pointer->type() != Type::ControlVolume) break;
    const auto next = std::ranges::find(system_.disks(), pointer->controlVolume().serial, &Volume::name);
    if (next == system_.disks().end() || std::ranges::count(volumes, *next) > 0) break;
    volumes.push_back(*next);
    if (!existsOn(**next)) break;
  }
  return volumes;
}

bool Catalog::existsOn(DiskVolume& volume) { return volume.vtoc().find(kCatalogName).has_value(); }

void Catalog::create(DiskVolume& volume, std::uint32_t tracks) {
  Transaction transaction(volume.system().media());
  const Geometry& geometry = volume.geometry();
  if (tracks == 0) tracks = std::clamp(geometry.tracks() / 20, 1U, geometry.heads());
  DataSetLabel label =
      allocateDataSet(volume, {.dsname = kCatalogName, .space = Space{SpaceUnit::Tracks, tracks, tracks}});
  label.dsorg = Dsorg::None;
  volume.vtoc().store(label);
  CatalogFile(volume, Deb::Rights::Output).finish();
  transaction.commit();
}

std::optional<CatalogEntry> Catalog::find(const std::string& dottedName) {
  const ReadLock lock(tree_->mutex());
  const auto path = tree_->walk(dottedName, Follow::Nothing);
  if (!path || !path->complete()) return std::nullopt;
  return describe(CatalogFile(*path->volume, Deb::Rights::Input), path->entries.back(),
                  path->isGeneration(path->lastLevel()));
}

std::vector<CatalogEntry> Catalog::list(const std::string& dottedLevel) {
  const ReadLock lock(tree_->mutex());
  const auto path = dottedLevel.empty() ? CatalogPath{&residence_} : tree_->walk(dottedLevel, Follow::Both);
  // A control volume may be connected before it has the index.
  if (path && path->volume != &residence_ && path->entries.empty() && path->qualifiers.size() == 1) return {};
  if (!path || !path->complete()) fail(Fault::NotFound, "the catalog has no index {}", dottedLevel);
  if (!path->entries.empty() && !path->entries.back().isIndex())
    fail(Fault::NotDirectory, "{} is not an index", dottedLevel);
  const CatalogFile file(*path->volume, Deb::Rights::Input);
  if (!file.formatted()) return {};
  const std::size_t level = path->entries.size();
  std::vector<CatalogEntry> listed;
  for (const IndexEntry& entry : tree_->index(file, path->indexOf(level))->entries())
    listed.push_back(describe(file, entry, path->isGeneration(level)));
  return listed;
}

std::optional<Locator::Location> Catalog::locate(const std::string& dsname) {
  const ReadLock lock(tree_->mutex());
  const auto path = tree_->walk(dsname, Follow::ControlVolume);
  if (!path || !path->complete()) return std::nullopt;
  const IndexEntry& entry = path->entries.back();
  if (!entry.isDataSet() && entry.type() != Type::Unknown) return std::nullopt;
  try {
    return Location{path->text(), CatalogFile(*path->volume, Deb::Rights::Input).volumesOf(entry)};
  } catch (const Error& error) {
    throw error.within(fmt::format("{} is damaged in the catalog on {}", path->text(), path->volume->name()));
  }
}

Locator::Generation Catalog::generation(const std::string& group, int relative) {
  const ReadLock lock(tree_->mutex());
  const auto path = tree_->walk(group, Follow::ControlVolume);
  if (!path || !path->isGeneration(path->qualifiers.size()))
    fail(Fault::NotFound, "{} is not a generation group", group);
  const auto index = tree_->index(CatalogFile(*path->volume, Deb::Rights::Input), path->entries.back().ttr);
  const auto model = path->volume->vtoc().find(path->text());
  return {relativeGeneration(path->text(), index->entries(), relative), model ? model->attributes() : DcbAttributes{}};
}

std::vector<std::string> Catalog::rollsOff(const std::string& dsname) {
  const ReadLock lock(tree_->mutex());
  const auto path = tree_->walk(dsname, Follow::ControlVolume);
  if (!path || !path->isGeneration(path->lastLevel())) return {};
  const auto group = tree_->index(CatalogFile(*path->volume, Deb::Rights::Input), path->indexOf(path->lastLevel()));
  std::vector<std::string> names;
  for (const IndexEntry& entry : displacedGenerations(*path, *group))
    names.push_back(generationName(path->text(path->lastLevel()), entry));
  return names;
}

}  // namespace os360
