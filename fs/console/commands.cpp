#include "fs/console/commands.h"

#include "dm/job/allocation.h"
#include "fs/tree/data_sets.h"
#include "fs/tree/indexed_directory.h"
#include "fs/tree/library_directory.h"
#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

/// KEYWORD=VALUE, or a bare KEYWORD, in capitals and without JCL's parentheses.
std::vector<std::pair<std::string, std::string>> keywordsOf(const Operand& operand) {
  std::vector<std::pair<std::string, std::string>> keywords;
  for (std::string word : operand.arguments) {
    std::erase_if(word, [](char c) { return c == '(' || c == ')'; });
    bool first = true;
    // As in JCL, commas part keywords too, and DCB= may lead them.
    for (std::string part : split(upperCase(word), ',')) {
      if (part.starts_with("DCB=")) part.erase(0, 4);
      const std::size_t equals = part.find('=');
      if (!std::exchange(first, false) && equals == std::string::npos &&
          (keywords.back().first == "SPACE" || keywords.back().first == "VOL")) {
        keywords.back().second += "," + part;
      } else {
        keywords.emplace_back(part.substr(0, equals), equals == std::string::npos ? "" : part.substr(equals + 1));
      }
    }
  }
  return keywords;
}

Catalog& catalogOf(const Operand& operand) {
  if (!operand.site.catalog)
    fail(Fault::Unsupported,
         "no attached volume has a SYSCTLG; mkvol --catalog makes one, and on MVS the system itself must catalog");
  return *operand.site.catalog;
}

/// TRK or CYL or a block length, then primary, secondary and directory blocks.
Space parseSpace(const std::string& text) {
  std::vector<std::string> parts = split(text, ',');
  Space space;
  space.contiguous = std::erase(parts, "CONTIG") > 0;
  while (!parts.empty() && parts.back().empty()) parts.pop_back();
  if (parts.size() < 2 || parts.size() > 4)
    fail(Fault::Invalid,
         "SPACE is TRK or CYL, the primary quantity, and if wanted the secondary and the directory blocks, as in "
         "SPACE=CYL,5,1");
  parts.resize(4);
  space.unit = parts[0] == "CYL" ? SpaceUnit::Cylinders : SpaceUnit::Tracks;
  if (parts[0] != "CYL" && parts[0] != "TRK") {
    space.unit = SpaceUnit::Blocks;
    space.blockLength = requireNumber("the unit of SPACE, unless TRK or CYL,", parts[0], 1, kLargestBlock);
  }
  const auto quantity = [&](std::size_t index) {
    return parts[index].empty() ? 0 : requireNumber("a SPACE quantity", parts[index], 0, 0xFFFFFF);
  };
  space.primary = quantity(1);
  space.secondary = quantity(2);
  space.directoryBlocks = quantity(3);
  return space;
}

std::string allocate(const Operand& operand) {
  Place place = operand.newPlace();
  Dd dd;
  std::map<std::string, std::uint32_t> areas;
  for (const auto& [keyword, value] : keywordsOf(operand)) {
    if (keyword == "SPACE") {
      dd.space = parseSpace(value);
    } else if (keyword == "INDEX" || keyword == "OVFLOW") {
      areas[keyword] = requireNumber(keyword, value, 1, 0xFFFF);
    } else if (keyword == "EXPDT") {
      dd.expires = Date::parse(value);
    } else if (keyword == "VOL" && place.volume == nullptr) {
      place.volume = &operand.site.system.disk(value.substr(value.find('=') + 1));
    } else if (!dd.dcb.set(keyword, value)) {
      fail(Fault::Invalid, "{} is not a keyword here; see dsutil --help", keyword);
    }
  }
  dd.dcb.merge(place.model);
  if (!dd.dcb.dsorg)
    dd.dcb.dsorg = dd.space && dd.space->directoryBlocks > 0 && !dd.dcb.keylen ? Dsorg::Partitioned : Dsorg::Sequential;
  if (!areas.empty() && dd.dcb.dsorg != Dsorg::IndexedSequential)
    fail(Fault::Invalid, "INDEX and OVFLOW need DSORG=IS");
  if (!dd.dcb.recfm) dd.dcb.recfm = dd.dcb.dsorg == Dsorg::Direct ? Recfm::parse("F") : kRecfmFB;
  if (!dd.dcb.lrecl && !dd.dcb.recfm->undefined() && (dd.dcb.recfm->blocked() || !dd.dcb.blksize))
    dd.dcb.lrecl = dd.dcb.recfm->fixed() ? 80 : 255;
  allocateAt(operand.site, place, dd, operand.user);
  for (const auto& [area, cylinders] : areas) {
    const auto made = operand.parent->lookup(operand.name.starts_with('+') ? "0" : operand.name, operand.user);
    allocateDataSet(dynamic_cast<DiskVolume&>(*made.value().node->volume()),
                    {.dsname = place.dsname,
                     .member = area,
                     .space = Space{SpaceUnit::Cylinders, cylinders},
                     .dcb = {.dsorg = dd.dcb.dsorg}});
  }
  return "";
}

std::string reorganise(const Operand& operand) {
  auto* indexed = dynamic_cast<IndexedDirectory*>(&operand.existing());
  if (indexed == nullptr) fail(Fault::Invalid, "it is not an indexed sequential data set");
  return indexed->reorganise(operand.user);
}

std::string compress(const Operand& operand) {
  if (dynamic_cast<LibraryDirectory*>(&operand.existing()) == nullptr) fail(Fault::Invalid, "it is not a library");
  const LabeledDataSet library(operand.site, operand.dataSet());
  const std::uint32_t before = library.label().lastBlock.track + 1;
  librarianOf(operand.site, library, operand.user).compress();
  return fmt::format("{}: {} tracks in use, {} before\n", library.ref().dsname, library.label().lastBlock.track + 1,
                     before);
}

std::string buildGroup(const Operand& operand) {
  Catalog& catalog = catalogOf(operand);
  const Place place = operand.newPlace();
  if (!place.cataloged) fail(Fault::Invalid, "a generation group is made under catalog/");
  GenerationRule rule{0, false, false};
  Dd model{.dsname = place.dsname, .space = Space{}};
  for (const auto& [keyword, value] : keywordsOf(operand)) {
    if (keyword == "LIMIT" || keyword == "ENTRIES") {
      rule.limit = narrow<std::uint8_t>(requireNumber(keyword, value, 1, 255));
    } else if (keyword == "EMPTY") {
      rule.empty = true;
    } else if (keyword == "DELETE" || keyword == "SCRATCH") {
      rule.scratch = true;
    } else if (!model.dcb.set(keyword, value)) {
      fail(Fault::Invalid, "{} is not a keyword here; see dsutil --help", keyword);
    }
  }
  if (rule.limit == 0) fail(Fault::Invalid, "say how many generations to keep, as in LIMIT=5");
  operand.site.touch(place.dsname);
  catalog.buildGenerationIndex(place.dsname, rule);
  if (!model.dcb.recfm) return "";
  // The system looks for the model label on the volume that holds the index.
  const auto pointer = catalog.find(place.dsname.substr(0, place.dsname.find('.')));
  DiskVolume& home = pointer && pointer->kind == CatalogEntry::Kind::ControlVolume
                         ? operand.site.system.disk(pointer->volumes.at(0).serial)
                         : catalog.residence();
  const Format format = model.dcb.format().completed(home.model().bestBlockSize());
  format.validate(kLargestBlock);
  model.dcb.merge(DcbAttributes::of(format));
  allocateDataSet(home, model);
  return "";
}

/// The volumes that VOL=, UNIT= and SEQ= name, which need not be attached.
std::vector<CatalogedVolume> namedVolumes(const Operand& operand) {
  std::vector<std::string> serials;
  std::optional<std::uint32_t> type;
  std::uint32_t sequence = 0;
  for (const auto& [keyword, value] : keywordsOf(operand)) {
    if (keyword == "VOL") {
      serials = split(value.substr(value.find('=') + 1), ',');
    } else if (keyword == "SEQ") {
      sequence = requireNumber(keyword, value, 1, 9999);
    } else if (keyword == "UNIT" && findDiskModel(value) != nullptr) {
      type = findDiskModel(value)->ucbType;
    } else if (keyword == "UNIT" && (value == "2400" || value == "TAPE" || value == "3400" || value == "3420")) {
      type = value.starts_with('3') ? 0x34008003 : 0x30008001;
    } else {
      fail(Fault::Invalid, "{}={} is not understood; see dsutil --help", keyword, value);
    }
  }
  if (serials.empty()) fail(Fault::Invalid, "name the volume, as in VOL=WORK01");
  std::vector<CatalogedVolume> volumes;
  for (const std::string& serial : serials) {
    requireValidSerial(serial);
    const Volume* attached = operand.site.system.findVolume(serial);
    if (!type && attached == nullptr)
      fail(Fault::Invalid, "volume {} is not attached, so give its device type, as in UNIT=3330", serial);
    CatalogedVolume& volume = volumes.emplace_back(CatalogedVolume{type ? *type : attached->ucb().deviceType, serial});
    if (volume.isTape()) volume.sequence = narrow<std::uint16_t>(std::max(sequence, 1U));
  }
  return volumes;
}

std::string enter(const Operand& operand) {
  Catalog& catalog = catalogOf(operand);
  const std::string dsname = operand.node ? operand.dataSet().dsname : operand.newPlace().dsname;
  requireValidDataSetName(dsname);
  if (catalog.find(dsname)) fail(Fault::Exists, "{} is already in the catalog", dsname);
  if (!operand.node) {
    enterInCatalog(operand.site, dsname, namedVolumes(operand), operand.user);
    return "";
  }
  const DataSetRef ref = operand.dataSet();
  if (ref.volumes.empty()) fail(Fault::Corrupt, "its catalog entry names no volume");
  const bool disk = operand.site.system.volume(ref.volumes.front()).ucb().deviceClass == DeviceClass::Disk;
  const Jfcb jfcb{
      {.volumes = disk ? LabeledDataSet(operand.site, ref).volumes() : ref.volumes, .sequence = ref.sequence}};
  enterInCatalog(operand.site, dsname, catalogedVolumes(operand.site.system, jfcb), operand.user);
  return "";
}

std::string uncatalog(const Operand& operand) {
  const DataSetRef ref = operand.dataSet();
  Catalog& catalog = catalogOf(operand);
  if (!ref.cataloged && !isCatalogedOn(operand.site, ref.dsname, ref.volumes.at(0)))
    fail(Fault::NotFound, "it is not catalogued");
  operand.site.touch(ref.dsname);
  catalog.uncatalog(ref.dsname);
  return "";
}

std::string connect(const Operand& operand) {
  const std::string name = operand.newPlace().dsname;
  operand.site.touch(name);
  catalogOf(operand).connect(name, namedVolumes(operand).front());
  return "";
}

std::string disconnect(const Operand& operand) {
  const std::string name = upperCase(operand.name);
  operand.site.touch(name);
  catalogOf(operand).disconnect(name);
  return "";
}

/// The arguments are what to do, and then the password.
std::string protect(const Operand& operand) {
  const LabeledDataSet data(operand.site, operand.dataSet());
  const std::string& dsname = data.ref().dsname;
  Passwords& passwords = operand.site.system.passwords();
  const std::string action = operand.arguments.empty() ? "" : operand.arguments.front();
  const DataSetLabel label = data.label();
  label.requireUsable();
  const bool first = !passwords.hasAny(dsname);
  // A flag without a password keeps everyone out, and must not be a way in.
  if (first && label.protection != Protection::None) passwords.require(operand.user, label, Intent::Write);
  if (action == "remove") {
    if (first && label.protection == Protection::None) fail(Fault::NotFound, "it has no password");
    if (!first) passwords.removeAll(operand.user, dsname);
    data.editLabels([](DataSetLabel& part) { part.protection = Protection::None; });
    return "";
  }
  if (first && action == "read-only")
    fail(Fault::Invalid, "its first password is the control password, which also allows writing");
  passwords.add(operand.user, dsname, operand.arguments.size() > 1 ? operand.arguments[1] : "",
                action == "read-only" ? Intent::Read : Intent::Write);
  if (first)
    data.editLabels(
        [&](DataSetLabel& part) { part.protection = action == "write" ? Protection::Write : Protection::ReadWrite; });
  return "";
}

std::string unlock(const Operand& operand) {
  const std::string dsname = operand.dataSet().dsname;
  const Intent most = operand.site.system.passwords().unlock(
      operand.user, dsname, operand.arguments.empty() ? "" : operand.arguments.front());
  return fmt::format("{} is unlocked for {}\n", dsname, most == Intent::Write ? "reading and writing" : "reading");
}

}  // namespace

Node& Operand::existing() const {
  if (!node) fail(Fault::NotFound, "there is no {}", name);
  return *node;
}

DataSetRef Operand::dataSet() const {
  const auto ref = existing().dataSet();
  if (!ref) fail(Fault::Invalid, "it is not a data set");
  return *ref;
}

Place Operand::newPlace() const {
  if (node) fail(Fault::Exists, "it exists already");
  const auto* directory = dynamic_cast<const DataSetDirectory*>(parent.get());
  if (directory == nullptr) fail(Fault::Invalid, "data sets are made in catalog/ or in a disk under volumes/");
  return directory->validPlace(name);
}

std::string runConsoleCommand(const std::string& command, const Operand& operand) {
  static const std::map<std::string, std::string (*)(const Operand&)> commands{
      {"ls", listDataSets},       {"map", mapVolume},   {"alloc", allocate},      {"compress", compress},
      {"gdg", buildGroup},        {"catalog", enter},   {"uncatalog", uncatalog}, {"connect", connect},
      {"disconnect", disconnect}, {"protect", protect}, {"unlock", unlock},       {"reorg", reorganise}};
  const auto found = commands.find(command);
  if (found == commands.end())
    fail(Fault::Unsupported, "the daemon does not know this command; it may be older than dsutil");
  return found->second(operand);
}

}  // namespace os360
