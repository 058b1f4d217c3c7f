#pragma once

#include "catalog/vsam/vsam_entry.h"
#include "fs/store/containers/data_set.h"

namespace os360 {

/// A VSAM cluster, alternate index or path, which can only be read. One with keys or slots holds an entry for each,
/// and its own records are all of those in order. A catalog is one too, and shows as empty.
class Cluster final : public DataSet, public Container {
 public:
  Cluster(System& system, VsamEntry entry);
  static bool isDirectory(const VsamEntry& entry);

  [[nodiscard]] Container* container() override { return isDirectory(entry_) ? this : nullptr; }
  [[nodiscard]] const ClusterDefinition* cluster() const override { return entry_.cluster.get(); }
  [[nodiscard]] std::string dsname(Access& /*access*/) const override { return entry_.name; }
  [[nodiscard]] Location location(Access& /*access*/) const override { refuseChange(); }
  [[nodiscard]] bool isCataloged(Access& /*access*/) const override { return true; }
  VolumeLocks::Volumes holdVolumes(Access& access) const override;
  [[nodiscard]] Status status(Access& access) const override;
  void requireSettled(Access& access) const override;
  void requireReadable(Access& access) const override;
  [[nodiscard]] Attributes attributes(Access& access) const override;
  [[nodiscard]] RecordOpener records(Access& access) const override;

  void requireWritePassword(Access& /*access*/) const override { refuseChange(); }
  void requireOnlyRecords(Access& /*access*/) const override { refuseChange(); }
  [[nodiscard]] SaveTarget saveTarget(Access& /*access*/, const View& /*view*/) const override { refuseChange(); }
  void setAttribute(Change& /*change*/, const std::string& /*name*/, const std::string& /*value*/) override {
    refuseChange();
  }

  [[nodiscard]] Naming naming(Access& /*access*/) const override { return {Naming::Kind::Keys}; }
  [[nodiscard]] std::optional<Child> find(Access& access, const std::string& name) const override;
  [[nodiscard]] std::vector<Listed> list(Access& access, const std::string& after) const override;
  [[nodiscard]] Child vacancy(Access& /*access*/, const std::string& /*name*/) const override { refuseChange(); }
  Child makeContainer(Change& /*change*/, const std::string& /*name*/) override { refuseChange(); }

  /// Holds its volumes, and gives the DD that opens it.
  [[nodiscard]] Dd dd(Access& access) const;
  [[noreturn]] void refuseChange() const;

 private:
  [[nodiscard]] const View& renderedBy(const View& view) const override;
  void scratch(Change& /*change*/) override { refuseChange(); }

  VsamEntry entry_;
};

}  // namespace os360
