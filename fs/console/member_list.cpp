// dsutil members.

#include <fmt/format.h>

#include "dm/library/ispf_statistics.h"
#include "dm/library/load_module.h"
#include "fs/console/commands.h"
#include "fs/console/tables.h"
#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

void addStatistics(Attributes& row, const IspfStatistics& statistics) {
  const int second = statistics.secondOfDay;
  row.insert(row.end(), {{"version", fmt::format("{:02}.{:02}", statistics.version, statistics.level)},
                         {"created", statistics.created.text()},
                         {"changed", fmt::format("{} {:02}:{:02}:{:02}", statistics.changed.text(), second / 3600,
                                                 second / 60 % 60, second % 60)},
                         {"lines", std::to_string(statistics.lines)},
                         {"initial", std::to_string(statistics.initialLines)},
                         {"modified", std::to_string(statistics.modifiedLines)},
                         {"user", withoutTrailingBlanks(statistics.user.bytes).empty() ? "" : statistics.user.text()}});
}

void addModuleFacts(Attributes& row, const LoadModuleFacts& facts, bool inDecimal) {
  const auto address = [inDecimal](std::uint32_t value) {
    return inDecimal ? std::to_string(value) : fmt::format("{:06X}", value);
  };
  row.insert(row.end(), {{"size", address(facts.size)},
                         {"entry", address(facts.entryPoint)},
                         {"attributes", join(facts.attributes, ",")}});
  if (facts.authorisation) row.emplace_back("ac", std::to_string(*facts.authorisation));
  if (facts.statusIndex) row.emplace_back("ssi", fmt::format("{:08X}", *facts.statusIndex));
}

/// `mainNames` has the name that is not an alias at each address.
Attributes describeMember(const DirectoryEntry& entry, const std::map<Ttr, Name8>& mainNames, bool forJson) {
  constexpr std::size_t kStatusIndexLength = 4;
  Attributes row{{"name", entry.name.text()}, {"ttr", entry.ttr.text()}};
  const auto facts = LoadModuleFacts::of(entry);
  if (const auto main = mainNames.find(entry.ttr); entry.alias && main != mainNames.end()) {
    row.emplace_back("alias_of", main->second.text());
  } else if (entry.alias) {
    row.emplace_back("alias_of", facts && facts->mainName ? facts->mainName->text() : "?");
  }
  if (const auto statistics = IspfStatistics::of(entry)) {
    addStatistics(row, *statistics);
  } else if (facts) {
    addModuleFacts(row, *facts, forJson);
  } else if (entry.userLength > 0) {
    row.emplace_back(entry.userLength == kStatusIndexLength ? "ssi" : "data",
                     fmt::format("{:02X}", fmt::join(entry.userData(), "")));
  }
  return row;
}

std::vector<Column> memberColumns(bool ofModules) {
  constexpr auto kRight = Column::Align::Right;
  if (ofModules)
    return {{"name", "NAME"},     {"alias_of", "ALIAS-OF"},    {"size", "SIZE"}, {"entry", "ENTRY"}, {"ttr", "TTR"},
            {"ac", "AC", kRight}, {"attributes", "ATTRIBUTES"}};
  return {{"name", "NAME"},       {"alias_of", "ALIAS-OF"},  {"version", "VV.MM"},        {"created", "CREATED"},
          {"changed", "CHANGED"}, {"lines", "SIZE", kRight}, {"initial", "INIT", kRight}, {"modified", "MOD", kRight},
          {"user", "ID"}};
}

}  // namespace

std::string membersCommand(Access& access, const Operand& operand) {
  DataSet& dataSet = operand.dataSet();
  const Container* library = dataSet.container();
  dataSet.requireReadable(access);
  if (library == nullptr || library->naming(access).kind != Container::Naming::Kind::Members)
    fail(Fault::Invalid, "it is not a library; dsutil ls describes any data set");
  const std::vector<DirectoryEntry> entries = library->directoryEntries(access);
  std::map<Ttr, Name8> mainNames;
  for (const DirectoryEntry& entry : entries) {
    if (!entry.alias) mainNames.emplace(entry.ttr, entry.name);
  }
  const ObjectId& wanted = operand.existing().entry->id();
  const bool json = !operand.arguments.empty();
  std::vector<Attributes> rows;
  for (const DirectoryEntry& entry : entries) {
    if (wanted.isDataSet() || wanted.lastName() == entry.name.text())
      rows.push_back(describeMember(entry, mainNames, json));
  }
  if (json) return asJson(rows, {"name", "alias_of", "ttr", "user", "ssi", "data"});
  return asTable(
      rows,
      memberColumns(std::ranges::any_of(entries, [](const DirectoryEntry& entry) { return entry.pointerCount > 0; })),
      {"ttr"});
}

}  // namespace os360
