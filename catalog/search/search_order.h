#pragma once

#include <deque>

#include "catalog/vsam/vsam_catalog.h"

namespace os360 {

/// The catalogs on the attached disks, and which of them MVS would search for a name. Thread-safe.
class SearchOrder {
 public:
  /// Which kinds of catalog count. With VSAM alone, a SYSCTLG counts only for the names that one of those sends there.
  enum class Kinds { Both, SysctlgOnly, VsamOnly };
  /// Where the master catalog sends the names that start with one qualifier.
  struct Connection {
    VsamCatalog* from = nullptr;
    std::string catalog;  ///< A user catalog, or a name that starts with SYSCTLG.
    std::string serial;
    bool toControlVolume = false;
  };
  /// One catalog: either of the two is set.
  struct Holder {
    VsamCatalog* vsam = nullptr;
    Catalog* sysctlg = nullptr;
  };

  SearchOrder(System& system, Kinds kinds);
  SearchOrder(const SearchOrder&) = delete;
  SearchOrder& operator=(const SearchOrder&) = delete;

  /// Whether MVS takes the aliases of such an entry for ways to a control volume.
  static bool isControlVolumeName(std::string_view dsname) { return dsname.starts_with("SYSCTLG."); }

  [[nodiscard]] bool hasMaster() const { return master_ != nullptr; }
  /// The master comes first.
  [[nodiscard]] const std::vector<VsamCatalog*>& vsamCatalogs() const { return vsam_; }
  /// The SYSCTLG of the residence volume, if all its names count.
  [[nodiscard]] Catalog* residentSysctlg() const { return resident_ ? sysctlg_.get() : nullptr; }
  /// The way to the SYSCTLG that counts for a name, or null.
  [[nodiscard]] Catalog* sysctlgFor(const std::string& name) const;
  /// For a name, or for the level that is its first qualifier.
  [[nodiscard]] std::optional<Connection> connectionOf(const std::string& name) const;

  /// The first catalog that has the name. After those that MVS searches come the others, as for a job that names them.
  [[nodiscard]] std::optional<Holder> holderOf(const std::string& name) const;
  /// The same if it is a VSAM catalog, and otherwise null.
  [[nodiscard]] VsamCatalog* vsamHolderOf(const std::string& name) const;
  /// The same as the first, or else the one in which a new entry belongs. Throws if that is not attached, or cannot be
  /// told.
  [[nodiscard]] Holder homeOf(const std::string& name) const;
  /// Makes a catalog the home of a name that none has, as a job's own catalog is, until forgetChoices().
  void choose(const std::string& name, Holder home);
  void forgetChoices();

 private:
  [[nodiscard]] VsamCatalog* catalogOn(const std::string& serial) const;
  [[nodiscard]] DiskVolume* controlVolumeOf(const std::string& name) const;
  [[nodiscard]] Holder homeWithoutMaster(const std::string& name) const;

  System& system_;
  std::deque<VsamCatalog> owned_;
  std::vector<VsamCatalog*> vsam_;
  VsamCatalog* master_ = nullptr;
  std::unique_ptr<Catalog> sysctlg_;
  bool resident_ = false;
  mutable Mutex mutex_;
  std::map<std::string, Holder> chosen_ OS360_GUARDED_BY(mutex_);
};

}  // namespace os360
