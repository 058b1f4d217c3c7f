#pragma once

#include "fs/tape/tape_entry.h"

namespace os360 {

/// The data sets on one tape.
class TapeDirectory final : public DirectoryNode {
 public:
  TapeDirectory(Site& site, View view, TapeVolume& tape) : DirectoryNode(site, view), tape_(tape) {}

  [[nodiscard]] Volume* volume() const override { return &tape_; }
  [[nodiscard]] bool writable() const override { return tape_.writable(); }
  [[nodiscard]] Xattrs xattrs() const override { return {{"volser", tape_.serial()}, {"device", "tape"}}; }

  /// Takes a listed name, or the bare name of a data set, which means the last that has it.
  [[nodiscard]] std::optional<Child> lookup(const std::string& name, UserId user) const override;
  [[nodiscard]] std::vector<Listed> list(const std::string& after, UserId user) const override;

  [[nodiscard]] bool accepts(const std::string& name) const override;
  [[nodiscard]] Target target(const std::string& name, UserId user) const override;
  void store(const std::string& name, const Save& save) override;
  void makeDirectory(const std::string& name, UserId user) override;
  void remove(const Child& child, UserId user) override;
  void rename(const Child& child, DirectoryNode& to, const std::string& name, UserId user) override;

 private:
  [[nodiscard]] std::optional<TapeDataSet> find(const std::string& name) const;
  /// The DD that appends a data set of this name; throws if there can be none.
  [[nodiscard]] Dd appendingDd(const std::string& name) const;

  TapeVolume& tape_;
};

}  // namespace os360
