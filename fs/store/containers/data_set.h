#pragma once

#include "fs/store/entry.h"

namespace os360 {

class DiskDataSet;

/// A data set's name and where it is.
struct Location {
  std::string dsname;
  std::vector<std::string> volumes;
  std::uint32_t sequence = 0;  ///< On a tape.
};

/// A whole data set, on disk or tape. Removing or moving it keeps the catalog in step.
class DataSet : public Entry {
 public:
  using Entry::Entry;

  [[nodiscard]] DataSet* dataSet() final { return this; }
  [[nodiscard]] virtual DiskDataSet* onDisk() { return nullptr; }
  [[nodiscard]] virtual std::string dsname(Access& access) const = 0;
  /// With all its volumes, in order; throws Fault::NotMounted if one is missing.
  [[nodiscard]] virtual Location location(Access& access) const = 0;
  /// Whether the catalog has its name, and leads here.
  [[nodiscard]] virtual bool isCataloged(Access& access) const;

  /// Throws if its records and their format, or a library's members, are not all that there is to it.
  virtual void requireOnlyRecords(Access& access) const = 0;

  void remove(Change& change) final;
  /// Where the destination takes data sets, it arrives with everything that it has.
  std::shared_ptr<Entry> moveTo(Change& change, const Destination& to, const View& view) final;

 protected:
  /// Removes it from its volumes.
  virtual void scratch(Change& change) = 0;
  /// Takes it to `place`, and leaves the catalog alone. By default it goes through vacancy.receive().
  virtual std::shared_ptr<DataSet> carryTo(Change& change, const Place& place, Entry& vacancy);
  [[nodiscard]] Protection protection(Access& access) const { return status(access).protection; }
};

/// Adds or replaces a catalog entry. Generations that it displaces leave the catalog, and perhaps their volumes.
void enterInCatalog(Change& change, const std::string& dsname, const std::vector<CatalogedVolume>& volumes);
/// The same for a data set on attached volumes.
void enterInCatalog(Change& change, const Location& location);
/// Throws Fault::Exists if the catalog has that name.
void requireNotInCatalog(Access& access, const std::string& dsname);

}  // namespace os360
