#pragma once

#include <functional>
#include <memory>

#include "dm/job/dd.h"

namespace os360 {

class DiskVolume;
class System;
class IndexTree;

/// What happens when a generation group is full.
struct GenerationRule {
  std::uint8_t limit = 0;
  bool empty = false;    ///< All old generations go, and not just the oldest.
  bool scratch = false;  ///< The data sets of those that go are scratched.
  bool operator==(const GenerationRule&) const = default;
};

/// One name in an index.
struct CatalogEntry {
  enum class Kind { Index, DataSet, GenerationIndex, Alias, ControlVolume };

  std::string name;  ///< The one qualifier; a generation as G0001V00.
  Kind kind = Kind::Index;
  /// Of a data set, or the control volume. A damaged entry is a data set with none, and locate() says what is wrong.
  std::vector<CatalogedVolume> volumes;
  std::string target;  ///< The true name behind an alias.
  GenerationRule rule;
  unsigned generations = 0;
};

/// The catalog that starts in the SYSCTLG of the residence volume. Names are dotted. Each change is a transaction, or
/// part of the caller's. Thread-safe. It remembers indexes, so make all changes to a SYSCTLG through one Catalog.
class Catalog final : public Locator {
 public:
  Catalog(System& system, DiskVolume& residence);
  ~Catalog() override;

  static bool existsOn(DiskVolume& volume);
  /// Allocates and formats a SYSCTLG; 0 tracks suits the device.
  static void create(DiskVolume& volume, std::uint32_t tracks = 0);

  [[nodiscard]] DiskVolume& residence() const { return residence_; }
  /// Gives the control volume that another catalog connects a first qualifier to, or null.
  using Connector = std::function<DiskVolume*(const std::string& qualifier)>;
  /// Call it before all else. With `residenceFirst`, it is asked only about qualifiers that the residence volume lacks.
  void setConnector(Connector connector, bool residenceFirst);
  /// The volume at which the search for a name starts, and then any attached control volumes that it leads through.
  std::vector<DiskVolume*> volumesFor(const std::string& name);

  /// Follows aliases and control volumes in all but the last qualifier. Nothing for a name that cannot exist.
  std::optional<CatalogEntry> find(const std::string& dottedName);
  /// In stored order, which puts the newest generation first; "" is the volume index. Follows aliases and control
  /// volumes in every qualifier. Throws Fault::NotFound, Fault::NotDirectory or Fault::NotMounted.
  std::vector<CatalogEntry> list(const std::string& dottedLevel);

  /// These two build missing levels, and throw Fault::Exists.
  void buildIndex(const std::string& name);
  void buildGenerationIndex(const std::string& name, GenerationRule rule);
  /// Of either kind. Throws Fault::NotEmpty, or Fault::Busy while it has an alias.
  void deleteIndex(const std::string& name);
  /// Aliases and control volume pointers stand in the volume index of the residence volume.
  void buildAlias(const std::string& alias, const std::string& trueName);
  void deleteAlias(const std::string& alias);
  void connect(const std::string& name, const CatalogedVolume& controlVolume);
  void disconnect(const std::string& name);

  /// The full names of the generations that cataloguing `dsname` would drop or replace; empty for other names.
  std::vector<std::string> rollsOff(const std::string& dsname);

  std::optional<Location> locate(const std::string& dsname) override;
  Generation generation(const std::string& group, int relative) override;
  void catalog(const std::string& dsname, const std::vector<CatalogedVolume>& volumes, UserId user) override;
  void uncatalog(const std::string& dsname) override;

 private:
  void build(const std::string& name, const std::optional<GenerationRule>& rule);

  System& system_;
  DiskVolume& residence_;
  std::unique_ptr<IndexTree> tree_;
};

/// What in a volume's SYSCTLG breaks the format's rules, a sentence each; empty if it has none.
std::vector<std::string> checkCatalog(DiskVolume& volume);
/// Rewrites what follows from the entries: keys, counts, last-block and free pointers. Returns false, changing nothing,
/// if none is wrong or the indexes cannot all be read. A Catalog that has read this SYSCTLG must not be used again.
bool repairCatalog(DiskVolume& volume);

}  // namespace os360
