#pragma once

#include "fs/store/store.h"

namespace os360 {

/// What a dotted name means under catalog/ where VSAM catalogs are attached. Their names are added to the base, which
/// is what catalog/ would show without them: the SYSCTLG, or else the names in the VTOCs.
///
/// A path of the base keeps its meaning, except that a catalog chooses among volumes. So an entry whose name the base
/// has for something else is listed as B~2. Beside a data set B, the level B is listed as "B.".
class MvsNames {
 public:
  static constexpr std::string_view kDisplaced = "~2";

  struct Meaning {
    std::optional<VsamEntry> entry;  ///< One that is shown, and is not a level.
    bool displaced = false;
    bool inBase = false;  ///< The base has a data set or an alias of that name, which is shown.
    bool isLevel = false;
    bool isGroup = false;  ///< Of a VSAM catalog.
    /// These can be reached but are not listed: the label of a component or of a model that we made, and a level that
    /// has nothing else or has been emptied beside a data set.
    bool hiddenLabel = false;
    bool hiddenLevel = false;
    bool awaitsHeir = false;  ///< A data set has just gone, and a level that the base lacks does not take its path yet.

    /// Whether the bare qualifier is that of something other than a level.
    [[nodiscard]] bool isTaken() const { return inBase || awaitsHeir || (entry && !displaced); }
  };

  /// It holds the catalog.
  explicit MvsNames(Access& access) : store_(access.store()), catalogs_(access.catalog()) {}

  [[nodiscard]] Meaning meaningOf(const std::string& name) const;
  /// Those that may have a meaning below a level, which is empty at the top.
  [[nodiscard]] std::set<std::string> qualifiersBelow(const std::string& level) const;
  /// The entry of that name in the SYSCTLG that counts for it.
  [[nodiscard]] std::optional<CatalogEntry> inSysctlg(const std::string& name) const;
  /// The shortest path that leads from the level of one name to the entry of another.
  [[nodiscard]] std::string pathBetween(const std::string& from, const std::string& to) const;
  /// The name that a relative path leads to from a level. Nothing if it leaves catalog/.
  [[nodiscard]] static std::optional<std::string> nameAt(const std::string& level, const std::string& path);

 private:
  void addVtocNames(const std::string& name, std::optional<VsamEntry::Kind> kind, Meaning& meaning) const;
  [[nodiscard]] bool isComponent(const std::string& name) const;
  [[nodiscard]] bool hasEntriesBelow(const std::string& level) const;

  Store& store_;
  Catalogs& catalogs_;
};

}  // namespace os360
