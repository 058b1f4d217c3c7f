#pragma once

#include "fs/store/entry.h"

namespace os360 {

/// The data sets in one disk's VTOC.
class Disk final : public Entry, public Container {
 public:
  explicit Disk(DiskVolume& disk) : Entry(ObjectId::ofVolume(disk.name()), &disk), disk_(disk) {}

  [[nodiscard]] Container* container() override { return this; }
  [[nodiscard]] Attributes attributes(Access& /*access*/) const override {
    return {{"volser", disk_.serial()}, {"device", std::string(disk_.model().name)}};
  }

  [[nodiscard]] std::optional<Child> find(Access& access, const std::string& name) const override;
  [[nodiscard]] std::vector<Listed> list(Access& access, const std::string& after) const override;
  [[nodiscard]] Child vacancy(Access& access, const std::string& name) const override;
  Child makeContainer(Change& change, const std::string& name) override;

 private:
  [[nodiscard]] std::string_view purpose() const override { return "it holds only data sets"; }

  DiskVolume& disk_;
};

}  // namespace os360
