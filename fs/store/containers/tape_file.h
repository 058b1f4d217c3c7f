#pragma once

#include "dm/tape/tape_volume.h"
#include "fs/store/containers/data_set.h"

namespace os360 {

/// A data set on tape, by its number on one of its volumes.
class TapeFileEntry : public DataSet {
 public:
  struct Found {
    ObjectId id;
    TapeVolume* tape;
    std::uint32_t number;
    bool labelled;
    std::optional<Location> cataloged;  ///< If it was reached through the catalog.
    /// The name that it was asked for, if that may be another data set's, of which the label keeps the same end.
    std::string doubtfulName;
  };

  explicit TapeFileEntry(Found found) : DataSet(found.id, found.tape), found_(std::move(found)) {}
  static ObjectId idOf(const std::string& tape, std::uint32_t number, bool labelled);

  [[nodiscard]] std::string dsname(Access& access) const override;
  [[nodiscard]] Location location(Access& access) const override;
  VolumeLocks::Volumes holdVolumes(Access& access) const override;
  [[nodiscard]] Status status(Access& access) const override;
  void requireReadable(Access& access) const override;
  void requireWritePassword(Access& access) const override;
  [[nodiscard]] Attributes attributes(Access& access) const override {
    return attributesAs(access, Dsorg::Sequential, format(access));
  }
  [[nodiscard]] Attributes carriedAttributes(Access& access) const override;
  void leaveLegacy(Change& change) const override;
  /// Says how to read a file whose labels do not, or sets the format of an empty last data set.
  void setAttribute(Change& change, const std::string& name, const std::string& value) override;
  [[nodiscard]] RecordOpener records(Access& access) const override;
  [[nodiscard]] DataSetImage wholeDataSet(Access& access) const override;
  [[nodiscard]] SaveTarget saveTarget(Access& access, const View& view) const override;
  std::shared_ptr<Entry> save(Change& change, const Save& save) override;

  /// Throws Fault::Stale if it has been removed.
  [[nodiscard]] TapeDataSet onTape(Access& access) const;
  /// The DD that reads it, with the format that the user has set.
  [[nodiscard]] Dd dd(Access& access) const;
  [[nodiscard]] Attributes attributesAs(Access& access, Dsorg dsorg, const Format& format) const;

 private:
  [[nodiscard]] TapeLabel label(Access& access) const { return onTape(access).label.value_or(TapeLabel{}); }
  [[nodiscard]] Format format(Access& access) const;
  [[nodiscard]] std::vector<Bytes> userLabels(Access& access) const;
  [[nodiscard]] Dd replacingDd(Access& access) const;
  /// Throws unless the user may replace or remove it.
  void requireChangeable(Access& access) const;
  void scratch(Change& change) override;
  void requireOnlyRecords(Access& access) const override;

  Found found_;
};

/// Writes the data set that `dd` names on `tape` by calling `write`, which returns the format that it used.
std::shared_ptr<DataSet> writeTapeFile(Change& change, TapeVolume& tape, const Dd& dd,
                                       const std::function<Format()>& write);
/// The same with a save, in `format` if that is given. `old` is as for View::parse().
std::shared_ptr<DataSet> saveTapeFile(Change& change, TapeVolume& tape, Dd dd, const Save& save,
                                      const std::optional<Format>& format = std::nullopt, const RecordOpener& old = {});

}  // namespace os360
