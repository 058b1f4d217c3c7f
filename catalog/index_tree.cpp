#include "catalog/index_tree.h"

#include <set>

#include "dm/system/system.h"
#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

constexpr std::size_t kMostQualifiers = (kDataSetNameLength + 1) / 2;
constexpr std::size_t kMemoryForABlock = 4 * kCatalogBlockSize;
/// An index that takes more searching than this is read whole, so that the next lookup is cheap.
constexpr std::uint32_t kMostSearchEffort = 8;

std::optional<std::vector<Name8>> parseQualifiers(const std::string& name) {
  std::vector<Name8> qualifiers;
  for (const std::string& part : split(name, '.')) {
    const auto qualifier = Name8::parse(part);
    if (!qualifier || *qualifier == IndexEntry::kControlName || *qualifier == Name8::highest()) return std::nullopt;
    qualifiers.push_back(*qualifier);
  }
  if (qualifiers.empty() || qualifiers.size() > kMostQualifiers) return std::nullopt;
  return qualifiers;
}

}  // namespace

std::string CatalogPath::text(std::size_t levels) const {
  std::string dotted;
  for (std::size_t level = 0; level < std::min(levels, qualifiers.size()); ++level)
    dotted += (level > 0 ? "." : "") + qualifiers[level].text();
  return dotted;
}

std::shared_ptr<Index> IndexTree::index(const CatalogFile& file, Ttr first) {
  const Key key = keyOf(file, first);
  auto found = cache_.find(key);
  if (!found) found = std::make_shared<Index>(file, first);
  // Also for one that is known, because edits change its size.
  cache_.insert(key, found, found->blocks().size() * kMemoryForABlock);
  return found;
}

std::optional<IndexEntry> IndexTree::lookUp(const CatalogFile& file, Ttr first, Name8 name) {
  if (const auto known = cache_.find(keyOf(file, first))) return known->find(name);
  std::uint32_t effort = 0;
  for (Ttr from = first;;) {
    const IndexBlock block = file.search(from, name);
    effort += 1 + block.address.track - from.track;
    if (effort > kMostSearchEffort) return index(file, first)->find(name);
    for (const IndexEntry& entry : block.entries) {
      if (entry.name == name) return entry;
      if (entry.name > name) return std::nullopt;
    }
    if (block.next.isZero()) return std::nullopt;
    from = block.next;
  }
}

void IndexTree::descend(const CatalogFile& file, CatalogPath& path) {
  std::set<Ttr> above{kVolumeIndex};
  while (path.entries.back().isIndex()) {
    if (!above.insert(path.entries.back().ttr).second)
      fail(Fault::Corrupt, "the index {} in the catalog on {} contains itself", path.text(path.entries.size()),
           file.volume().name());
    if (path.complete()) return;
    const std::size_t level = path.entries.size();
    auto entry = lookUp(file, path.indexOf(level), path.storedName(level));
    if (!entry) return;
    path.entries.push_back(std::move(*entry));
  }
}

std::optional<IndexEntry> IndexTree::topEntry(DiskVolume& volume, Name8 name) {
  const CatalogFile file(volume, Deb::Rights::Input);
  return file.formatted() ? lookUp(file, kVolumeIndex, name) : std::nullopt;
}

std::optional<CatalogPath> IndexTree::walk(const std::string& name, Follow follow) {
  auto qualifiers = parseQualifiers(name);
  if (!qualifiers) return std::nullopt;
  CatalogPath path{&residence_, std::move(*qualifiers)};
  if (path.qualifiers.size() > 1) follow = Follow::Both;
  DiskVolume* connected = connector_ ? connector_(path.text(1)) : nullptr;
  if (connected != nullptr && !(residenceFirst_ && topEntry(residence_, path.qualifiers.front())))
    path.volume = connected;
  for (std::set<const DiskVolume*> visited; visited.insert(path.volume).second;) {
    const CatalogFile file(*path.volume, Deb::Rights::Input);
    auto entry = file.formatted() ? lookUp(file, kVolumeIndex, path.qualifiers.front()) : std::nullopt;
    if (!entry) return path;
    if (entry->type() == IndexEntry::Type::ControlVolume && follow != Follow::Nothing) {
      path.volume = &residence_.system().disk(entry->controlVolume().serial);
      continue;
    }
    if (entry->type() == IndexEntry::Type::Alias && follow == Follow::Both) {
      path.qualifiers.front() = entry->trueName();
      entry = IndexEntry{entry->trueName(), entry->ttr};
    }
    path.entries.push_back(std::move(*entry));
    descend(file, path);
    return path;
  }
  fail(Fault::Corrupt, "the control volume pointers for {} lead in a circle through {}", path.text(1),
       path.volume->name());
}

void IndexTree::change(const std::string& name, Follow follow,
                       const std::function<void(CatalogFile&, CatalogPath&)>& edit) {
  Transaction transaction(residence_.system().media());
  const WriteLock lock(mutex_);
  auto path = walk(name, follow);
  if (!path)
    fail(Fault::Invalid, "'{}' cannot be a name in the catalog: use qualifiers of 1 to 8 of A-Z 0-9 $ # @ -", name);
  CatalogFile file(*path->volume, Deb::Rights::Output);
  try {
    edit(file, *path);
    file.finish();
  } catch (...) {
    cache_.clear();
    throw;
  }
  transaction.commit();
}

void IndexTree::destroy(CatalogFile& file, Ttr first) {
  const auto doomed = index(file, first);
  for (const IndexBlock& block : doomed->blocks()) file.release(block.address);
  cache_.erase(keyOf(file, first));
}

}  // namespace os360
