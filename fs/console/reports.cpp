// dsutil ls and map.

#include "dm/vtoc/space.h"
#include "fs/console/commands.h"
#include "fs/console/tables.h"
#include "fs/store/containers/cluster.h"
#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

constexpr std::size_t kMapWidth = 64;
constexpr std::size_t kMapRows = 20;

/// Its attributes, and what its label says of its space.
Attributes describe(Access& access, const Entry& entry, DataSet& dataSet) {
  Attributes facts = entry.attributes(access);
  const DiskDataSet* onDisk = dataSet.onDisk();
  if (onDisk == nullptr) return facts;
  const DataSetLabel label = onDisk->label(access);
  facts.emplace_back("tracks", std::to_string(totalTracks(label.extents, onDisk->disk().geometry())));
  if (label.dsorg != Dsorg::IndexedSequential)
    facts.emplace_back("used", std::to_string(label.lastBlock.isZero() ? 0 : label.lastBlock.track + 1));
  if (label.protection != Protection::None)
    facts.emplace_back("password", label.protection == Protection::Write ? "write" : "read");
  const Catalogs* catalogs = access.store().catalog.get();
  if (catalogs != nullptr && catalogs->hasVsam() && label.dsorg != Dsorg::Vsam &&
      std::ranges::count(facts, "catalog", &Attributes::value_type::first) == 0)
    facts.emplace_back("catalog", "none");
  return facts;
}

/// No VTOC lists them.
void collectClusters(Access& access, const Volume* only, std::vector<Attributes>& rows) {
  using Kind = VsamEntry::Kind;
  for (VsamCatalog* catalog :
       access.store().catalog ? access.catalog().order().vsamCatalogs() : std::vector<VsamCatalog*>()) {
    for (const Kind kind : {Kind::Cluster, Kind::AlternateIndex, Kind::Path}) {
      for (const VsamEntry& entry : catalog->entries(kind)) {
        const auto isListed = [&](const CatalogedVolume& each) {
          return only != nullptr ? each.serial == only->name() : access.system().findVolume(each.serial) != nullptr;
        };
        if (std::ranges::any_of(entry.volumes, isListed))
          rows.push_back(Cluster(access.system(), entry).attributes(access));
      }
    }
  }
}

/// In a table, only the lack of a catalog entry is worth a note.
void noteUncataloged(std::vector<Attributes>& rows) {
  for (Attributes& row : rows)
    std::ranges::replace(row, Attributes::value_type("catalog", "none"), Attributes::value_type("", "not catalogued"));
}

void collect(Access& access, const Tree& tree, const Node& directory, std::vector<Attributes>& rows) {
  if (auto* disk = dynamic_cast<DiskVolume*>(directory.entry->volume());
      disk != nullptr && !disk->vtoc().whyNothingIsListed().empty())
    rows.push_back({{"dsname", disk->name() + "/"}, {"error", std::string(disk->vtoc().whyNothingIsListed())}});
  for (auto page = tree.list(access, directory, ""); !page.empty();
       page = tree.list(access, directory, page.back().name)) {
    for (const Tree::Listed& entry : page) {
      const auto child = tree.find(access, directory, entry.name);
      if (!child) continue;
      try {
        if (DataSet* dataSet = child->node.entry->dataSet()) {
          rows.push_back(describe(access, *dataSet, *dataSet));
        } else if (child->node.kind == NodeKind::Directory) {
          collect(access, tree, child->node, rows);
        }
      } catch (const Error& error) {
        rows.push_back({{"dsname", child->node.entry->id().lastName() + "/"}, {"error", error.what()}});
      }
    }
  }
}

}  // namespace

std::string listCommand(Access& access, const Operand& operand) {
  const Node& node = operand.existing();
  std::vector<Attributes> rows;
  if (node.entry->dataSet() != nullptr || (operand.directory && operand.directory->entry->dataSet() != nullptr)) {
    rows.push_back(describe(access, *node.entry, operand.dataSet()));
  } else if (node.kind == NodeKind::Directory) {
    // The top of the mount shows everything twice.
    collect(access, operand.tree, operand.directory ? node : operand.tree.find(access, node, "volumes").value().node,
            rows);
    if (!node.entry->id().isCatalogName()) collectClusters(access, node.entry->volume(), rows);
  }
  if (!operand.arguments.empty()) return asJson(rows, {"dsname", "volser"});
  noteUncataloged(rows);
  constexpr auto kRight = Column::Align::Right;
  return asTable(rows,
                 {{"dsname", "DSNAME"},
                  {"volser", "VOLUME"},
                  {"dsorg", "ORG"},
                  {"recfm", "RECFM"},
                  {"lrecl", "LRECL", kRight},
                  {"blksize", "BLKSIZE", kRight},
                  {"tracks", "TRACKS", kRight},
                  {"used", "USED", kRight},
                  {"extents", "XT", kRight},
                  {"created", "CREATED"}},
                 {"space", "catalog", "keylen=0", "ntm=0", "rkp=0", "expires=none"});
}

std::string mapCommand(Access& access, const Operand& operand) {
  const Volume* volume = operand.existing().entry->volume();
  if (volume == nullptr || volume->ucb().deviceClass != DeviceClass::Disk)
    fail(Fault::Invalid, "name a disk under volumes/, or something on one");
  DiskVolume* disk = &access.disk(volume->name());
  if (const auto why = disk->vtoc().whyNothingIsListed(); !why.empty()) fail(Fault::Unsupported, "{}", why);
  const VtocContents vtoc = disk->vtoc().contents();
  const Geometry& geometry = disk->geometry();
  const auto scale = narrow<std::uint32_t>(divideUp(geometry.tracks(), kMapWidth * kMapRows));
  std::string picture(divideUp(geometry.tracks(), scale), '.');
  constexpr std::string_view kMarks = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";
  std::map<std::string, char> marks{{"the volume label", '#'}, {"the VTOC", '#'}};
  std::string legend = "   FIRST     LAST  TRACKS\n";
  for (const VtocContents::Claim& claim : vtoc.claims()) {
    const char mark = marks.try_emplace(claim.owner, kMarks[(marks.size() - 2) % kMarks.size()]).first->second;
    for (std::size_t cell = claim.range.first / scale; cell <= (claim.range.end() - 1) / scale; ++cell)
      picture[cell] = mark;
    const auto place = [&](std::uint32_t track) {
      return fmt::format("{}/{}", track / geometry.heads(), track % geometry.heads());
    };
    legend += fmt::format("{:>8} {:>8} {:>7}  {} {}\n", place(claim.range.first), place(claim.range.end() - 1),
                          claim.range.count, mark, claim.owner);
  }
  const std::vector<TrackRange> free = vtoc.freeSpace();
  std::string text = fmt::format(
      "{}: {}, {} cylinders; {} of {} tracks free in {} areas. A mark is {} track{}; rows start at the cylinder "
      "shown.\n\n",
      disk->name(), disk->model().name, geometry.cylinders, totalTracks(free), vtoc.usableTracks(), free.size(), scale,
      scale == 1 ? "" : "s");
  for (std::size_t at = 0; at < picture.size(); at += kMapWidth)
    text += fmt::format("{:>6}  {}\n", at * scale / geometry.heads(), picture.substr(at, kMapWidth));
  return text + "\n" + legend;
}

}  // namespace os360
