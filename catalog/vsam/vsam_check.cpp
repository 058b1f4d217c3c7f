#include "catalog/vsam/vsam_check.h"

#include <set>

#include "catalog/vsam/generation_numbers.h"
#include "catalog/vsam/true_names.h"
#include "catalog/vsam/vsam_entry.h"

namespace os360 {

namespace {

constexpr std::size_t kMostVsamFaults = 100;

class VsamSurvey {
 public:
  explicit VsamSurvey(CatalogCluster& file) : file_(file), names_(file) {}

  std::vector<std::string> run() {
    attempt("", [this] { checkExtents(); });
    attempt("", [this] { checkIndex(); });
    for (const auto& [number, name] : named_)
      attempt(name, [&, number = number, &name = name] { checkEntry(name, number); });
    attempt("its chain of free records", [this] { checkFreeChain(); });
    return faults_;
  }

 private:
  void attempt(const std::string& subject, const std::function<void()>& check) {
    try {
      if (faults_.size() < kMostVsamFaults) check();
    } catch (const Error& error) {
      if (error.fault() != Fault::Corrupt) throw;
      faults_.emplace_back((subject.empty() ? error : error.within(subject)).what());
    }
  }

  /// A write must never reach a cluster's tracks, or another part of the catalog.
  void checkExtents() {
    const Geometry& geometry = file_.volume().geometry();
    const ClusterDefinition& cluster = file_.layout().cluster;
    std::set<std::uint32_t> unclaimed;
    for (const DataSetLabel& space : catalogSpacesOn(file_.volume())) {
      for (const Extent& extent : space.damage.empty() ? space.extents : std::vector<Extent>()) {
        const TrackRange range = extent.range(geometry);
        for (std::uint32_t track = range.first; track < range.end(); ++track) unclaimed.insert(track);
      }
    }
    for (const ComponentDefinition* component : {&cluster.data, &cluster.index.value()}) {
      for (const ComponentPart& part : component->parts) {
        for (const VsamExtent& extent : part.imbeddedSequenceSet ? std::vector<VsamExtent>() : part.extents) {
          const TrackRange range = extent.tracks.range(geometry);
          for (std::uint32_t track = range.first; track < range.end(); ++track) {
            if (unclaimed.erase(track) == 0) fail(Fault::Corrupt, "its extents overlap, or leave its data space");
          }
        }
      }
    }
    for (const CatalogLayout::NameArea& area : file_.layout().nameAreas) {
      if (!file_.isImbedded(area)) fail(Fault::Corrupt, "the index of its names does not lie beside them");
    }
  }

  void checkIndex() {
    const std::vector<TrueNames::Area> areas = names_.sequenceSet();
    std::optional<IndexRecord::Entry> previous;
    for (const TrueNames::Area& area : areas) {
      std::set<std::uint32_t> pointers(area.record.freeIntervals.begin(), area.record.freeIntervals.end());
      for (const IndexRecord::Entry& entry : area.record.entries) {
        pointers.insert(entry.pointer);
        attempt("", [&] { checkInterval(area, entry, previous); });
        previous = entry;
      }
      if (pointers.size() != area.record.freeIntervals.size() + area.record.entries.size() ||
          *pointers.rbegin() >= file_.layout().cluster.data.intervalsPerArea)
        fail(Fault::Corrupt, "the index record at RBA {} lists a control interval twice, or one that it lacks",
             offsetOf(area.rba));
    }
    checkUpperIndex(areas);
  }

  static Bytes padded(Bytes key) {
    key.resize(kDataSetNameLength, 0xFF);
    return key;
  }

  void checkInterval(const TrueNames::Area& area, const IndexRecord::Entry& entry,
                     const std::optional<IndexRecord::Entry>& previous) {
    const std::vector<TrueName> names = names_.namesUnder(area, entry);
    if (previous && previous->covers(names.empty() ? padded(entry.key) : names.front().key))
      fail(Fault::Corrupt, "the keys of the index record at RBA {} are out of order", offsetOf(area.rba));
    for (const TrueName& name : names) {
      if (!name.isOfVolume() && !named_.emplace(name.record, name.text()).second)
        fail(Fault::Corrupt, "{} and {} lead to one record", named_.at(name.record), name.text());
    }
  }

  /// The system finds a name from the top, so the last entries of the second level must be for these areas.
  void checkUpperIndex(const std::vector<TrueNames::Area>& areas) {
    std::vector<IndexRecord::Entry> entries;
    for (const TrueNames::Area& each : names_.secondLevel())
      entries.insert(entries.end(), each.record.entries.begin(), each.record.entries.end());
    const std::uint32_t size = file_.layout().cluster.index.value().intervalSize;
    const auto leadsTo = [size](const IndexRecord::Entry& entry, const TrueNames::Area& area) {
      return entry.pointer == offsetOf(area.rba) / size && padded(entry.key) == padded(area.record.entries.back().key);
    };
    if (!std::ranges::equal(std::span(entries).last(std::min(entries.size(), areas.size())), areas, leadsTo))
      fail(Fault::Corrupt, "its upper index does not agree with the sequence set of its names");
  }

  void checkEntry(const std::string& name, RecordNumber number) {
    const VsamEntry entry = VsamEntry::read(file_, name, number);
    if (entry.trouble && entry.trouble->fault() == Fault::Corrupt) {
      faults_.emplace_back(entry.trouble->what());
      return;
    }
    const CatalogRecord record = file_.record(number);
    for (const RecordNumber extension : extensionsOf(file_.reader(), record)) {
      if (!extensions_.insert(extension).second)
        fail(Fault::Corrupt, "it shares extension record {} with another entry", numeral(extension));
    }
    if (entry.kind == VsamEntry::Kind::Group) checkGroup(record);
    if (entry.kind == VsamEntry::Kind::DataSet || entry.kind == VsamEntry::Kind::UserCatalog) checkAliases(record);
  }

  void checkGroup(const CatalogRecord& group) {
    std::multiset<std::uint16_t> linked;
    for (const Association& link : associationsOf(file_.reader(), group)) {
      const CatalogRecord generation = follow(file_.reader(), link);
      const auto name = named_.contains(link.record) ? GenerationName::parse(generation.name()) : std::nullopt;
      if (!name || name->group != group.name() || name->number != link.generation ||
          std::ranges::count(associationsOf(file_.reader(), generation), group.number(), &Association::record) != 1)
        fail(Fault::Corrupt, "record {} is not the generation that the group takes it for", numeral(link.record));
      linked.insert(name->number);
    }
    const std::vector<std::uint16_t> listed = GenerationNumbers(group).oldestFirst();
    if (linked != std::multiset(listed.begin(), listed.end()))
      fail(Fault::Corrupt, "its list of generation numbers does not agree with its generations");
  }

  void checkAliases(const CatalogRecord& owner) {
    RecordNumber previous{};
    for (const CatalogRecord& alias : aliasRecordsOf(file_.reader(), owner)) {
      if (AliasLinks::of(file_.reader(), alias).previous.record != std::exchange(previous, alias.number()) ||
          !named_.contains(alias.number()))
        fail(Fault::Corrupt, "its alias {} is badly linked", alias.name());
    }
  }

  void checkFreeChain() {
    const CatalogControl control = file_.control();
    std::set<RecordNumber> seen;
    for (RecordNumber next = control.firstFree; seen.size() < control.freeRecords;) {
      if (!seen.insert(next).second) fail(Fault::Corrupt, "it leads in a circle, through record {}", numeral(next));
      next = follow(file_.reader(), {CatalogRecord::Type::Free, next}).nextFree();
    }
  }

  CatalogCluster& file_;
  TrueNames names_;
  std::map<RecordNumber, std::string> named_;
  std::set<RecordNumber> extensions_;
  std::vector<std::string> faults_;
};

}  // namespace

std::vector<std::string> surveyVsamCatalog(CatalogCluster& file) { return VsamSurvey(file).run(); }

}  // namespace os360
