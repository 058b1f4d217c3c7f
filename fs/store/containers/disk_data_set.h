#pragma once

#include "dm/job/dd.h"
#include "fs/store/containers/data_set.h"
#include "fs/store/legacies.h"

namespace os360 {

/// A data set on one disk or several: all that follows from its labels, whatever its organisation.
class DiskDataSet : public DataSet {
 public:
  struct Found {
    ObjectId id;
    DiskVolume* disk;  ///< Any of its volumes.
  };

  explicit DiskDataSet(const Found& found)
      : DataSet(found.id, found.disk), disk_(*found.disk), name_(found.id.dataSetName()) {}

  [[nodiscard]] DiskDataSet* onDisk() final { return this; }
  [[nodiscard]] DiskVolume& disk() const { return disk_; }
  [[nodiscard]] const std::string& name() const { return name_; }
  /// Its label on disk().
  [[nodiscard]] DataSetLabel label(Access& access) const;
  /// The time that the label on its first volume gives.
  [[nodiscard]] std::time_t labelTime(Access& access) const;
  /// Holds all its volumes, and returns them in order; throws Fault::NotMounted if one is missing.
  std::vector<DiskVolume*> parts(Access& access) const;
  [[nodiscard]] Dd dd(Access& access) const {
    return {.ddname = "FILE", .dsname = name_, .volumes = location(access).volumes};
  }

  [[nodiscard]] std::string dsname(Access& /*access*/) const final { return name_; }
  [[nodiscard]] Location location(Access& access) const final;
  VolumeLocks::Volumes holdVolumes(Access& access) const override;
  [[nodiscard]] Status status(Access& access) const final;
  void requireSettled(Access& access) const final;
  void requireReadable(Access& access) const final;
  void requireWritePassword(Access& access) const final;
  [[nodiscard]] Attributes attributes(Access& access) const override;
  void setAttribute(Change& change, const std::string& name, const std::string& value) override;
  void leaveLegacy(Change& change) const final;
  [[nodiscard]] DataSetImage wholeDataSet(Access& access) const final;
  [[nodiscard]] SaveTarget saveTarget(Access& access, const View& view) const final;
  std::shared_ptr<Entry> save(Change& change, const Save& save) final;

  /// Throws unless the user may write, scratch or rename it on all its volumes.
  void requireChangeable(Access& access) const;
  /// Announces that its records will change, or with `sameRecords` only their place, on all its volumes.
  void willChange(Change& change, bool sameRecords = false) const;
  /// Rewrites its label on each of its volumes.
  void editLabels(Change& change, const std::function<void(DataSetLabel&)>& edit) const;
  /// Whether the user has not chosen its format, so that the first records may.
  [[nodiscard]] bool formatIsOpen(Access& access) const;
  /// Does what the organisation allows to win back room, and returns a line that says what that was.
  virtual std::string tidy(Change& change);

 protected:
  /// Whether it holds nothing that a change of format would make unreadable.
  [[nodiscard]] virtual bool isEmpty(Access& access) const = 0;
  /// Adds what its organisation has to hand on.
  virtual void addToLegacy(Access& /*access*/, Legacy& /*legacy*/) const {}
  /// The two halves of a save of its own records, rather than of a whole data set in its place.
  [[nodiscard]] virtual SaveTarget recordTarget(Access& access) const;
  virtual void saveRecords(Change& change, const Save& save);
  /// Throws if it has blocks behind its end-of-file record, which replacing it would lose.
  void requireAllBlocksShown(Access& access) const;
  /// The further volumes that the catalog lists and that it does not use yet, or no longer does.
  [[nodiscard]] std::vector<DiskVolume*> spareVolumes(Access& access) const;

 private:
  void scratch(Change& change) final;
  std::shared_ptr<DataSet> carryTo(Change& change, const Place& place, Entry& vacancy) final;
  void requireOnlyRecords(Access& access) const final;
  /// The volumes that the catalog lists, if disk() is one of them. It does not hold the catalog.
  [[nodiscard]] std::vector<std::string> catalogedVolumes(Access& access) const;
  std::shared_ptr<Entry> replaceWhole(Change& change, const Save& save);

  DiskVolume& disk_;
  std::string name_;
};

/// Lets a change write to the volume that holds the PASSWORD data set, or would.
void includePasswords(Change& change);

/// The format after one attribute has been set: the others give way where they no longer fit.
Format adjustedFormat(const Format& before, const DcbAttributes& given, std::uint32_t preferredBlock,
                      std::uint32_t largestBlock);

}  // namespace os360
