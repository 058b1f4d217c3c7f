#pragma once

#include "dm/access/isam/isam.h"
#include "fs/store/containers/disk_data_set.h"

namespace os360 {

/// An indexed sequential data set. It holds an entry for each key, and its own records are all of those in order.
class KeyedDataSet final : public DiskDataSet, public Container {
 public:
  /// The data set, open in a task of its own.
  struct Open {
    Open(System& system, const Dd& dd, UserId user, OpenMode mode)
        : task(system, {user}), isam(task, {task.allocate(dd).ddname}, mode) {}
    /// Nothing if there is no such record, or it is flagged deleted.
    std::optional<Bytes> find(ByteView key);

    Task task;
    Isam isam;
  };

  using DiskDataSet::DiskDataSet;

  [[nodiscard]] Container* container() override { return this; }
  VolumeLocks::Volumes holdVolumes(Access& access) const override;
  [[nodiscard]] Attributes attributes(Access& access) const override;
  void setAttribute(Change& change, const std::string& name, const std::string& value) override;
  [[nodiscard]] RecordOpener records(Access& access) const override;
  std::string tidy(Change& change) override;

  [[nodiscard]] Naming naming(Access& /*access*/) const override { return {Naming::Kind::Keys}; }
  [[nodiscard]] std::optional<Child> find(Access& access, const std::string& name) const override;
  [[nodiscard]] std::vector<Listed> list(Access& access, const std::string& after) const override;
  [[nodiscard]] Child vacancy(Access& access, const std::string& name) const override;

  [[nodiscard]] IsamFormat format(Access& access) const;
  /// The same, throwing unless records can be stored by it.
  [[nodiscard]] IsamFormat storableFormat(Access& access) const;
  /// Holds its volumes, and names it by one of them, from which OPEN finds the others.
  [[nodiscard]] Dd ddByOneVolume(Access& access) const;

 private:
  [[nodiscard]] bool isEmpty(Access& access) const override { return list(access, "").empty(); }
  [[nodiscard]] SaveTarget recordTarget(Access& access) const override;
  void saveRecords(Change& change, const Save& save) override;
  [[nodiscard]] std::optional<Bytes> keyNamed(Access& access, const std::string& name) const;
  [[nodiscard]] Format2 state(Access& access) const;
  [[nodiscard]] Child childFor(const Bytes& key) const;
};

/// The name of the entry for a key.
std::string keyName(ByteView key);
/// Throws unless the record can be stored, and would then be seen.
void requireVisible(const IsamFormat& format, ByteView record);
/// `given`, completed for a new indexed sequential data set that is to take inserts and deletions.
DcbAttributes withIndexedDefaults(DcbAttributes given, const DiskModel& model);

}  // namespace os360
