#pragma once

#include <map>
#include <set>

#include "dm/system/system.h"
#include "volumes/base/mutex.h"

namespace os360 {

/// The names in all VTOCs as of the last commit. It answers without holding a volume, so that finding a data set by
/// name alone never waits for a save on another disk. Thread-safe.
class VtocIndex {
 public:
  enum class Author { Us, Guest };

  /// With `keepsLevels`, a level stays when we remove the last label in it.
  VtocIndex(System& system, bool keepsLevels);

  /// The first disk that has a data set of that name, or null.
  [[nodiscard]] DiskVolume* diskOf(const std::string& dsname) const;
  [[nodiscard]] bool has(const std::string& volume, const std::string& dsname) const;
  /// The first name that comes after `text`.
  [[nodiscard]] std::optional<std::string> nameAfter(const std::string& text) const;
  /// Nothing unless the disk has a data set of that name, and it can be opened.
  [[nodiscard]] std::optional<Dsorg> organisationOf(const std::string& volume, const std::string& dsname) const;
  /// The qualifiers that follow `level`, which ends with a dot or is empty. One that has more behind it keeps its dot.
  [[nodiscard]] std::set<std::string> qualifiersAfter(const std::string& level) const;
  /// Whether the name of a data set starts with those qualifiers.
  [[nodiscard]] bool hasDataSetsBelow(const std::string& level) const;
  /// Whether it was made as a level, or has held data sets, or leads to such a level.
  [[nodiscard]] bool remembers(const std::string& level) const;

  void remember(const std::string& level);
  /// Remembers the level that a name is in.
  void keepLevelOf(const std::string& name);
  void forget(const std::string& level);
  /// An empty level that only a backup such as NAME.BAK has left must not take the path from the heir of NAME.
  void forgetIfOfBackups(const std::string& level);
  /// Reads one label again, or all of them, from a disk that the caller holds. Returns whether the name came or went,
  /// or its organisation changed.
  bool refresh(DiskVolume& disk, const std::string& dsname, Author author = Author::Us);
  void refresh(DiskVolume& disk);

 private:
  void rememberLevelOf(const std::string& name) OS360_REQUIRES(mutex_);

  System& system_;
  bool keepsLevels_;
  mutable Mutex mutex_;
  std::map<std::string, std::map<std::string, std::optional<Dsorg>>> byName_ OS360_GUARDED_BY(mutex_);
  /// Each with a dot behind it, and whether it has held nothing but backups.
  std::map<std::string, bool> levels_ OS360_GUARDED_BY(mutex_);
};

}  // namespace os360
