#pragma once

#include "dm/tape/tape_volume.h"
#include "fs/store/entry.h"

namespace os360 {

/// The data sets on one tape.
class Tape final : public Entry, public Container {
 public:
  explicit Tape(TapeVolume& tape) : Entry(ObjectId::ofVolume(tape.name()), &tape), tape_(tape) {}

  [[nodiscard]] Container* container() override { return this; }
  [[nodiscard]] Attributes attributes(Access& /*access*/) const override {
    return {{"volser", tape_.serial()}, {"device", "tape"}};
  }

  /// Takes a listed name, or the bare name of a data set, which means the last that has it.
  [[nodiscard]] std::optional<Child> find(Access& access, const std::string& name) const override;
  [[nodiscard]] std::vector<Listed> list(Access& access, const std::string& after) const override;
  [[nodiscard]] Child vacancy(Access& access, const std::string& name) const override;
  Child makeContainer(Change& change, const std::string& name) override;

 private:
  [[nodiscard]] std::string_view purpose() const override { return "it holds only data sets"; }

  TapeVolume& tape_;
};

}  // namespace os360
