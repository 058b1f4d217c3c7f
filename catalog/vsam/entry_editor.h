#pragma once

#include "catalog/vsam/true_names.h"
#include "catalog/vsam/vsam_entry.h"

namespace os360 {

/// The changes that MVS's catalog management makes to entries, under its rules. One that throws leaves the
/// CatalogCluster unfit to be flushed.
class EntryEditor {
 public:
  /// New entries get the date `today`.
  EntryEditor(CatalogCluster& file, Date today) : file_(file), names_(file), today_(today) {}

  /// Adds an entry, and throws Fault::Exists if the name is taken. A generation joins its group, and may displace
  /// others.
  void catalog(const std::string& dsname, const std::vector<CatalogedVolume>& volumes);
  /// These throw Fault::NotFound unless the name is that of a non-VSAM data set. Its aliases go or stay with it.
  void recatalog(const std::string& dsname, const std::vector<CatalogedVolume>& volumes);
  void uncatalog(const std::string& dsname);
  void rename(const std::string& from, const std::string& to);

  void defineGroup(const std::string& name, GenerationRule rule);
  /// Throws Fault::NotEmpty.
  void deleteGroup(const std::string& name);
  /// Of a data set.
  void defineAlias(const std::string& alias, const std::string& dsname);
  void deleteAlias(const std::string& alias);

  [[nodiscard]] bool has(const std::string& name) { return names_.find(name).has_value(); }
  /// The names that have come, with their records, and those that have gone.
  [[nodiscard]] const std::map<std::string, std::optional<RecordNumber>>& changedNames() const { return changed_; }
  /// The generations that have left a group whose rule is to scratch them.
  [[nodiscard]] const std::vector<Locator::Location>& toScratch() const { return toScratch_; }

 private:
  /// `what` names the type, for the refusal.
  CatalogRecord existing(const std::string& name, CatalogRecord::Type type, std::string_view what);
  void requireNew(const std::string& name);
  void addName(const std::string& name, RecordNumber number);
  void removeName(const std::string& name);
  /// Stores a new record, and its name.
  void add(const CatalogRecord& record);
  /// Frees a record, its extensions and its name.
  void remove(RecordNumber number);
  void addGeneration(const std::string& dsname, const std::vector<CatalogedVolume>& volumes);
  RecordNumber addDataSet(const std::string& dsname, const std::vector<CatalogedVolume>& volumes);
  void editAlias(RecordNumber number, const std::function<void(AliasLinks&)>& edit);

  CatalogCluster& file_;
  TrueNames names_;
  Date today_;
  std::map<std::string, std::optional<RecordNumber>> changed_;
  std::vector<Locator::Location> toScratch_;
};

/// The generations of `group` that leave it when `dsname` is added.
std::vector<std::string> generationsDisplacedBy(const std::string& dsname, const VsamEntry& group);

}  // namespace os360
