#pragma once

#include "catalog/search/search_order.h"

namespace os360 {

/// All the catalogs of an installation, SYSCTLG and VSAM, as one. Each call goes to the catalog that the system would
/// search. Each change is a transaction, or part of the caller's. Thread-safe.
class Catalogs final : public Locator {
 public:
  using Kinds = SearchOrder::Kinds;

  explicit Catalogs(System& system, Kinds kinds = Kinds::Both) : order_(system, kinds) {}

  [[nodiscard]] const SearchOrder& order() const { return order_; }
  [[nodiscard]] SearchOrder& order() { return order_; }
  [[nodiscard]] bool empty() const { return !hasVsam() && order_.residentSysctlg() == nullptr; }
  [[nodiscard]] bool hasVsam() const { return !order_.vsamCatalogs().empty(); }
  /// For what only a SYSCTLG has: indexes, their aliases and control volumes. Throws if none counts for that name.
  [[nodiscard]] Catalog& sysctlg(const std::string& name) const;

  /// Whether any has an entry or an index of that name.
  [[nodiscard]] bool has(const std::string& name) const { return order_.holderOf(name).has_value(); }
  /// Nothing unless the catalog that counts for that name is a VSAM one, and has it.
  [[nodiscard]] std::optional<VsamEntry> findInVsam(const std::string& name) const;
  [[nodiscard]] std::optional<VsamEntry::Kind> kindInVsam(const std::string& name) const;
  /// The first name in any VSAM catalog that comes after `text`.
  [[nodiscard]] std::optional<std::string> vsamNameAfter(const std::string& text) const;
  /// The name of the catalog that has the entry; SYSCTLG.Vserial stands for a SYSCTLG. Empty if none has.
  [[nodiscard]] std::string nameOfHolder(const std::string& name) const;
  /// The disks that a change of that name's entry may write. The last has the entry.
  [[nodiscard]] std::vector<DiskVolume*> volumesFor(const std::string& name) const;

  /// Throws unless the catalog in which a name belongs can be told, and written.
  void requireWritableFor(const std::string& name) const;
  /// Throws what cataloguing a new name would, as far as that can be told without a change.
  void requireRoomFor(const std::string& dsname, const std::vector<CatalogedVolume>& volumes) const;
  /// Throws if the entry is the way to a control volume, and no data set's.
  void requireNoConnection(const std::string& dsname) const;
  /// The full names of the generations that cataloguing `dsname` would drop or replace; empty for other names.
  [[nodiscard]] std::vector<std::string> rollsOff(const std::string& dsname) const;
  /// Nothing unless it is a generation group.
  [[nodiscard]] std::optional<GenerationRule> ruleOf(const std::string& group) const;

  std::optional<Location> locate(const std::string& dsname) override;
  Generation generation(const std::string& group, int relative) override;
  void catalog(const std::string& dsname, const std::vector<CatalogedVolume>& volumes, UserId user) override;
  void uncatalog(const std::string& dsname) override;
  /// Within one VSAM catalog the entry keeps its dates and aliases. Throws rather than lose those aliases.
  void rename(const std::string& from, const std::string& to, UserId user);

  void buildGroup(const std::string& name, GenerationRule rule);
  void deleteGroup(const std::string& name);
  /// These two are for the aliases of a data set in a VSAM catalog.
  void addAlias(const std::string& alias, const std::string& dsname);
  void deleteAlias(const std::string& alias);

 private:
  /// Throws Fault::NotFound.
  [[nodiscard]] SearchOrder::Holder holderOfExisting(const std::string& name) const;

  SearchOrder order_;
};

}  // namespace os360
