#pragma once

#include "fs/tree/data_sets.h"

namespace os360 {

/// The data sets in one disk's VTOC.
class VolumeDirectory final : public DataSetDirectory {
 public:
  VolumeDirectory(Site& site, View view, DiskVolume& disk) : DataSetDirectory(site, view), disk_(disk) {}

  [[nodiscard]] Volume* volume() const override { return &disk_; }
  [[nodiscard]] bool writable() const override { return disk_.writable(); }
  [[nodiscard]] Xattrs xattrs() const override {
    return {{"volser", disk_.serial()}, {"device", std::string(disk_.model().name)}};
  }

  [[nodiscard]] std::optional<Child> lookup(const std::string& name, UserId user) const override;
  [[nodiscard]] std::vector<Listed> list(const std::string& after, UserId user) const override;
  void makeDirectory(const std::string& name, UserId user) override {
    if (view() == View::Xmit) refuse("a library is a file, so no directory can be made");
    allocateDirectory(site(), validPlace(name), Dsorg::Partitioned, user);
  }
  [[nodiscard]] std::optional<Place> placeOf(const std::string& name) const override;

 private:
  DiskVolume& disk_;
};

}  // namespace os360
