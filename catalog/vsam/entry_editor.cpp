#include "catalog/vsam/entry_editor.h"

#include "catalog/vsam/generation_numbers.h"
#include "catalog/vsam/set_editing.h"

namespace os360 {

namespace {

constexpr std::string_view kADataSet = "a data set";

void editNumbers(CatalogCluster& file, RecordNumber group, const std::function<void(GenerationNumbers&)>& edit) {
  CatalogRecord record = file.record(group);
  GenerationNumbers numbers(record);
  edit(numbers);
  numbers.storeIn(record);
  file.put(record);
}

bool isVersionOf(const std::string& one, const std::string& other) {
  return one.substr(0, one.size() - 2) == other.substr(0, other.size() - 2);
}

}  // namespace

std::vector<std::string> generationsDisplacedBy(const std::string& dsname, const VsamEntry& group) {
  for (const std::string& old : group.generations) {
    if (isVersionOf(old, dsname)) return old == dsname ? std::vector<std::string>() : std::vector{old};
  }
  if (group.generations.empty() || group.generations.size() < group.rule.limit) return {};
  if (!group.rule.empty) return {group.generations.back()};
  return {group.generations.rbegin(), group.generations.rend()};
}

CatalogRecord EntryEditor::existing(const std::string& name, CatalogRecord::Type type, std::string_view what) {
  const auto number = names_.find(name);
  if (!number) fail(Fault::NotFound, "{} is not in the catalog {}", name, file_.layout().cluster.name);
  CatalogRecord record = file_.record(*number);
  if (record.type() != type)
    fail(Fault::NotPermitted, "the entry of {} in the catalog {} is not that of {}", name, file_.layout().cluster.name,
         what);
  return record;
}

// The system takes a name of one qualifier for the way to another catalog, so it stands beside no longer one.
void EntryEditor::requireNew(const std::string& name) {
  const std::string& catalog = file_.layout().cluster.name;
  requireValidDataSetName(name);
  if (has(name)) fail(Fault::Exists, "{} is already in the catalog {}", name, catalog);
  const std::string first = firstQualifier(name);
  std::string rival = first != name && first != catalog && has(first) ? first : "";
  if (first == name) {
    const Bytes level = toBytes(ByteView(trueNameKey(name + ".")).first(name.size() + 1));
    names_.scan(level, [&](const TrueName& next) {
      if (next.text() != catalog && next.text().starts_with(name + ".")) rival = next.text();
      return next.text() == catalog;
    });
  }
  if (!rival.empty()) fail(Fault::Exists, "the catalog {} has {}, beside which MVS allows no {}", catalog, rival, name);
}

void EntryEditor::addName(const std::string& name, RecordNumber number) {
  names_.insert({trueNameKey(name), number});
  changed_[name] = number;
}

void EntryEditor::removeName(const std::string& name) {
  names_.remove(name);
  changed_[name].reset();
}

void EntryEditor::add(const CatalogRecord& record) {
  file_.put(record);
  addName(record.name(), record.number());
}

void EntryEditor::remove(RecordNumber number) {
  const CatalogRecord record = file_.record(number);
  if (record.expires().isUnexpired())
    fail(Fault::NotPermitted,
         "the catalog entry of {} has not expired (its expiry date is {}); delete it on MVS, with PURGE", record.name(),
         record.expires().expiryText());
  removeName(record.name());
  for (const RecordNumber extension : extensionsOf(file_.reader(), record)) file_.freeRecord(extension);
  file_.freeRecord(number);
}

RecordNumber EntryEditor::addDataSet(const std::string& dsname, const std::vector<CatalogedVolume>& volumes) {
  const RecordNumber number = file_.takeRecord();
  add(CatalogRecord::create(CatalogRecord::Type::NonVsam, number, dsname, today_));
  setVolumes(file_, number, volumes);
  return number;
}

void EntryEditor::catalog(const std::string& dsname, const std::vector<CatalogedVolume>& volumes) {
  const auto generation = GenerationName::parse(dsname);
  if (generation && !has(generation->group))
    fail(Fault::Invalid, "MVS takes {} for a generation, and the catalog {} has no group {}; make one with dsutil gdg",
         dsname, file_.layout().cluster.name, generation->group);
  if (generation && file_.record(names_.find(generation->group).value()).type() == CatalogRecord::Type::Group)
    return addGeneration(dsname, volumes);
  requireNew(dsname);
  addDataSet(dsname, volumes);
}

void EntryEditor::addGeneration(const std::string& dsname, const std::vector<CatalogedVolume>& volumes) {
  const GenerationName name = GenerationName::parse(dsname).value();
  if (has(dsname)) requireNew(dsname);
  const RecordNumber base = names_.find(name.group).value();
  const VsamEntry group = VsamEntry::read(file_, name.group, base);
  const auto displace = [&](const std::vector<std::string>& generations) {
    for (const std::string& old : generations) {
      if (group.rule.scratch)
        toScratch_.push_back({old, VsamEntry::read(file_, old, names_.find(old).value()).volumes});
      uncatalog(old);
    }
  };
  const std::vector<std::string> displaced = generationsDisplacedBy(dsname, group);
  // The system adds before it drops, unless it replaces a version or could not number one more link.
  const bool first =
      !displaced.empty() && (isVersionOf(displaced.front(), dsname) || group.generations.size() == UINT8_MAX);
  if (first) displace(displaced);
  const RecordNumber number = addDataSet(dsname, volumes);
  addAssociation(file_, number, {CatalogRecord::Type::Group, base, name.number});
  addAssociation(file_, base, {CatalogRecord::Type::NonVsam, number, name.number});
  editNumbers(file_, base, [&name](GenerationNumbers& numbers) { numbers.add(name.number); });
  if (!first) displace(displaced);
}

void EntryEditor::recatalog(const std::string& dsname, const std::vector<CatalogedVolume>& volumes) {
  const CatalogRecord record = existing(dsname, CatalogRecord::Type::NonVsam, kADataSet);
  if (VsamEntry::read(file_, dsname, record.number()).volumes != volumes) setVolumes(file_, record.number(), volumes);
}

void EntryEditor::uncatalog(const std::string& dsname) {
  const CatalogRecord record = existing(dsname, CatalogRecord::Type::NonVsam, kADataSet);
  for (const CatalogRecord& alias : aliasRecordsOf(file_.reader(), record)) remove(alias.number());
  for (const Association& group : associationsOf(file_.reader(), record)) {
    if (group.type != CatalogRecord::Type::Group) continue;
    removeAssociation(file_, group.record, record.number());
    editNumbers(file_, group.record,
                [&group](GenerationNumbers& numbers) { numbers.remove(group.generation.value_or(0)); });
  }
  remove(record.number());
}

void EntryEditor::rename(const std::string& from, const std::string& to) {
  CatalogRecord record = existing(from, CatalogRecord::Type::NonVsam, kADataSet);
  if (!VsamEntry::read(file_, from, record.number()).owner.empty())
    fail(Fault::NotPermitted,
         "MVS's catalog lets no generation be renamed; copy it, or run dsutil uncatalog on it first");
  if (GenerationName::parse(to)) {
    // It joins a group, and so gets a new record.
    const VsamEntry old = VsamEntry::read(file_, from, record.number());
    uncatalog(from);
    catalog(to, old.volumes);
    for (auto alias = old.aliases.rbegin(); alias != old.aliases.rend(); ++alias) defineAlias(*alias, to);
    return;
  }
  // The old name does not stand in the way of the new, as A does of A.B.
  const bool rivals = to.starts_with(from + ".") || from.starts_with(to + ".");
  if (rivals) removeName(from);
  requireNew(to);
  record.setName(to);
  add(record);
  if (!rivals) removeName(from);
}

void EntryEditor::defineGroup(const std::string& name, GenerationRule rule) {
  constexpr std::size_t kLongestName = kDataSetNameLength - std::string_view(".G0001V00").size();
  if (rule.limit == 0) fail(Fault::Invalid, "a generation group must keep 1 to 255 generations");
  if (name.size() > kLongestName)
    fail(Fault::Invalid, "the name of a generation group can have at most {} characters", kLongestName);
  if (GenerationName::parse(name)) fail(Fault::Invalid, "{} is the name of a generation, not of a group", name);
  requireNew(name);
  CatalogRecord record = CatalogRecord::create(CatalogRecord::Type::Group, file_.takeRecord(), name, today_);
  GenerationNumbers::initialise(record, rule);
  add(record);
}

void EntryEditor::deleteGroup(const std::string& name) {
  const CatalogRecord record = existing(name, CatalogRecord::Type::Group, "a generation group");
  if (!associationsOf(file_.reader(), record).empty()) fail(Fault::NotEmpty, "the group {} has generations", name);
  remove(record.number());
}

void EntryEditor::editAlias(RecordNumber number, const std::function<void(AliasLinks&)>& edit) {
  if (number == RecordNumber{}) return;
  CatalogRecord alias = file_.record(number);
  AliasLinks links = AliasLinks::of(file_.reader(), alias);
  edit(links);
  links.storeIn(alias);
  file_.put(alias);
}

void EntryEditor::defineAlias(const std::string& alias, const std::string& dsname) {
  using Type = CatalogRecord::Type;
  const CatalogRecord owner = existing(dsname, Type::NonVsam, kADataSet);
  requireNew(alias);
  const std::vector<CatalogRecord> others = aliasRecordsOf(file_.reader(), owner);
  const RecordNumber next = others.empty() ? RecordNumber{} : others.front().number();
  CatalogRecord record = CatalogRecord::create(Type::Alias, file_.takeRecord(), alias);
  AliasLinks{{Type::NonVsam, owner.number()}, {Type::Alias, next}, {Type::Alias}}.storeIn(record);
  add(record);
  editAlias(next, [&record](AliasLinks& links) { links.previous.record = record.number(); });
  removeAssociation(file_, owner.number(), next);
  addAssociation(file_, owner.number(), {Type::Alias, record.number()});
}

void EntryEditor::deleteAlias(const std::string& alias) {
  const CatalogRecord record = existing(alias, CatalogRecord::Type::Alias, "an alias");
  const AliasLinks own = AliasLinks::of(file_.reader(), record);
  editAlias(own.next.record, [&own](AliasLinks& links) { links.previous = own.previous; });
  editAlias(own.previous.record, [&own](AliasLinks& links) { links.next = own.next; });
  if (own.previous.record == RecordNumber{}) {
    removeAssociation(file_, own.owner.record, record.number());
    if (own.next.record != RecordNumber{}) addAssociation(file_, own.owner.record, own.next);
  }
  remove(record.number());
}

}  // namespace os360
