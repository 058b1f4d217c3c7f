#include "fs/store/containers/cluster.h"
#include "dm/live/guest_signs.h"

#include "fs/store/containers/cluster_records.h"
#include "fs/store/containers/content_table.h"
#include "fs/store/store.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

std::string firstSerialOf(const VsamEntry& entry) { return entry.volumes.empty() ? "?" : entry.volumes.front().serial; }

}  // namespace

// A star, which no data set's name has, keeps it apart from a label that has its name.
Cluster::Cluster(System& system, VsamEntry entry)
    : DataSet(ObjectId::ofVolume(firstSerialOf(entry)).child("*" + entry.name),
              system.findVolume(firstSerialOf(entry))),
      entry_(std::move(entry)) {}

bool Cluster::isDirectory(const VsamEntry& entry) {
  return entry.isCatalog() || (entry.cluster && entry.cluster->kind != ClusterKind::EntrySequenced);
}

void Cluster::refuseChange() const {
  fail(Fault::ReadOnly, "{} is a VSAM {}, which is changed only on MVS", entry_.name,
       entry_.isCatalog() ? "catalog" : "cluster");
}

VolumeLocks::Volumes Cluster::holdVolumes(Access& access) const {
  VolumeLocks::Volumes volumes;
  for (const CatalogedVolume& each : entry_.volumes) volumes.push_back(&access.disk(each.serial));
  return volumes;
}

Entry::Status Cluster::status(Access& access) const {
  return {entry_.created.isSet() ? entry_.created.time() : access.store().openedAt, false,
          entry_.cluster && !entry_.cluster->readPasswords.empty() && !entry_.isCatalog() ? Protection::ReadWrite
                                                                                          : Protection::None};
}

void Cluster::requireSettled(Access& access) const {
  for (const CatalogedVolume& each : entry_.volumes) requireSettledVsam(access.disk(each.serial));
}

void Cluster::requireReadable(Access& access) const {
  if (entry_.isCatalog()) return;
  if (entry_.trouble) throw Error(*entry_.trouble);
  access.system().passwords().requireForCluster(access.user(), entry_.name, entry_.cluster->readPasswords);
  holdVolumes(access);
}

Dd Cluster::dd(Access& access) const {
  if (entry_.isCatalog()) fail(Fault::Unsupported, "it is a catalog, whose entries are the names under catalog/");
  requireReadable(access);
  return {.ddname = "FILE",
          .dsname = entry_.name,
          .volumes = {entry_.volumes.empty() ? "" : firstSerialOf(entry_)},
          .cluster = entry_.cluster};
}

Attributes Cluster::attributes(Access& /*access*/) const {
  Attributes all{{"dsorg", std::string(dsorgText(Dsorg::Vsam))}};
  if (const ClusterDefinition* own = cluster()) {
    all.insert(all.end(), {{"vsam", std::string(clusterKindText(own->kind))},
                           {"lrecl", std::to_string(own->records().longestRecord)},
                           {"keylen", std::to_string(own->keyLength)},
                           {"rkp", std::to_string(own->base ? own->offsetInBase : own->keyOffset)},
                           {"cisize", std::to_string(own->data.intervalSize)},
                           {"data", own->data.name}});
    if (own->index) all.emplace_back("index", own->index->name);
    if (own->base) all.emplace_back("base", own->base->name);
    if (!entry_.isCatalog()) all.emplace_back("records", std::to_string(own->records().recordsAtClose));
  } else if (entry_.isCatalog()) {
    all.emplace_back("vsam", clusterKindText(ClusterKind::KeySequenced));
  }
  std::vector<std::string> serials;
  for (const CatalogedVolume& each : entry_.volumes) serials.push_back(each.serial);
  all.insert(all.end(), {{"dsname", entry_.name}, {"volser", join(serials, ",")}, {"catalog", entry_.catalog}});
  if (entry_.created.isSet())
    all.insert(all.end(), {{"created", entry_.created.text()}, {"expires", entry_.expires.expiryText()}});
  return all;
}

RecordOpener Cluster::records(Access& access) const {
  return [&system = access.system(), dd = dd(access), user = access.user()] { return openCluster(system, dd, user); };
}

// Its records are data, whatever they look like.
const View& Cluster::renderedBy(const View& view) const { return view.verbatim(); }

std::optional<Container::Child> Cluster::find(Access& access, const std::string& name) const {
  // Its components may have labels, which show as files where no catalog is read.
  const auto qualifier = canonicalName(name, NameKind::Simple, kDataSetNameLength);
  const std::string component = entry_.name + "." + qualifier.value_or("");
  DiskVolume* disk = access.store().showsVtocNames() ? access.store().vtocs.diskOf(component) : nullptr;
  auto record = entry_.isCatalog()
                    ? std::nullopt
                    : findClusterRecord(access, std::shared_ptr<const Cluster>(shared_from_this(), this), name);
  if (record || disk == nullptr || access.store().vtocs.organisationOf(disk->name(), component)) return record;
  return Child{qualifier.value_or(""), diskEntry(access, *disk, component), false};
}

std::vector<Container::Listed> Cluster::list(Access& access, const std::string& after) const {
  return entry_.isCatalog() ? std::vector<Listed>() : listClusterRecords(access, *this, after);
}

}  // namespace os360
