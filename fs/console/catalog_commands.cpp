// dsutil gdg, catalog, uncatalog, connect and disconnect.

#include <charconv>

#include "dm/job/allocation.h"
#include "fs/console/commands.h"
#include "volumes/base/log.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

/// A device type as a catalog listing shows it, in eight hexadecimal digits.
std::optional<std::uint32_t> parseDeviceCode(const std::string& text) {
  std::uint32_t code = 0;
  const char* end = text.data() + text.size();
  return text.size() == 8 && std::from_chars(text.data(), end, code, 16).ptr == end ? std::optional(code)
                                                                                    : std::nullopt;
}

/// The volumes that VOL=, UNIT= and SEQ= name, which need not be attached.
std::vector<CatalogedVolume> namedVolumes(const Operand& operand) {
  std::vector<std::string> serials;
  std::optional<std::uint32_t> type;
  std::vector<std::uint16_t> sequences;
  for (const auto& [keyword, value] : operand.keywords()) {
    if (keyword == "VOL") {
      serials = split(value.substr(value.find('=') + 1), ',');
    } else if (keyword == "SEQ") {
      for (const std::string& each : split(value, ','))
        sequences.push_back(narrow<std::uint16_t>(requireNumber(keyword, each, 1, 9999)));
    } else if (keyword == "UNIT" && findDiskModel(value) != nullptr) {
      type = findDiskModel(value)->ucbType;
    } else if (keyword == "UNIT" && (value == "2400" || value == "TAPE" || value == "3400" || value == "3420")) {
      type = value.starts_with('3') ? 0x34008003 : 0x30008001;
    } else if (const auto code = keyword == "UNIT" ? parseDeviceCode(value) : std::nullopt) {
      type = code;
    } else {
      fail(Fault::Invalid, "{}={} is not understood; see dsutil --help", keyword, value);
    }
  }
  if (serials.empty()) fail(Fault::Invalid, "name the volume, as in VOL=WORK01");
  std::vector<CatalogedVolume> volumes;
  for (const std::string& serial : serials) {
    requireValidSerial(serial);
    const Volume* attached = operand.tree.store().system.findVolume(serial);
    if (!type && attached == nullptr)
      fail(Fault::Invalid, "volume {} is not attached, so give its device type, as in UNIT=3330", serial);
    CatalogedVolume& volume = volumes.emplace_back(CatalogedVolume{type ? *type : attached->ucb().deviceType, serial});
    if (volume.isTape())
      volume.sequence = sequences.empty() ? 1 : sequences[std::min(volumes.size(), sequences.size()) - 1];
  }
  return volumes;
}

}  // namespace

std::string groupCommand(Change& change, const Operand& operand) {
  const Place place = operand.newPlace(change);
  Catalogs& catalog = change.willRecatalog(place.dsname);
  if (!place.cataloged) fail(Fault::Invalid, "a generation group is made under catalog/");
  GenerationRule rule{0, false, false};
  Dd model{.dsname = place.dsname, .space = Space{}};
  for (const auto& [keyword, value] : operand.keywords()) {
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
  catalog.buildGroup(place.dsname, rule);
  if (!model.dcb.recfm) return "";
  // The system looks for the model label on the volume that holds the index.
  DiskVolume& home = *catalog.volumesFor(place.dsname).back();
  change.willChange(ObjectId::ofVolume(home.name()).child(place.dsname));
  const Format format = model.dcb.format().completed(home.model().bestBlockSize());
  format.validate(kLargestBlock);
  model.dcb.merge(DcbAttributes::of(format));
  allocateDataSet(home, model);
  return "";
}

std::string catalogCommand(Change& change, const Operand& operand) {
  const std::string dsname = operand.node ? operand.dataSet().dsname(change) : operand.newPlace(change).dsname;
  requireNotInCatalog(change, dsname);
  requireValidDataSetName(dsname);
  if (operand.node) {
    operand.dataSet().requireWritePassword(change);
    enterInCatalog(change, operand.dataSet().location(change));
    change.onCommit([&legacies = change.store().legacies, id = operand.dataSet().id()] { legacies.settle(id); });
  } else {
    enterInCatalog(change, dsname, namedVolumes(operand));
  }
  return "";
}

std::string uncatalogCommand(Change& change, const Operand& operand) {
  if (Entry& link = *operand.existing().entry;
      !link.linkTarget().empty() && change.catalog().kindInVsam(link.id().lastName())) {
    operand.tree.remove(change, operand.existing());
    return "";
  }
  const DataSet& dataSet = operand.dataSet();
  const std::string dsname = dataSet.dsname(change);
  change.catalog();
  if (!dataSet.isCataloged(change)) fail(Fault::NotFound, "it is not catalogued");
  dataSet.requireWritePassword(change);
  const std::vector<std::string> aliases = aliasesInCatalog(change, dsname);
  change.willRecatalog(dsname).uncatalog(dsname);
  return aliases.empty() ? "" : printable("These aliases have gone with its entry: " + join(aliases, " ")) + "\n";
}

std::string connectCommand(Change& change, const Operand& operand) {
  const std::string name = operand.newPlace(change).dsname;
  change.willChangeSysctlg(name).connect(name, namedVolumes(operand).front());
  return "";
}

std::string disconnectCommand(Change& change, const Operand& operand) {
  const std::string name = upperCase(operand.name);
  change.willChangeSysctlg(name).disconnect(name);
  return "";
}

}  // namespace os360
