#pragma once

#include "fs/tree/data_sets.h"

namespace os360 {

/// One level of catalog/, from a SYSCTLG or from the VTOCs.
class Level : public DataSetDirectory {
 public:
  /// `name` is dotted, and empty at the top.
  Level(Site& site, View view, std::string name) : DataSetDirectory(site, view), name_(std::move(name)) {}

  [[nodiscard]] std::string subject() const override { return name_.empty() ? "" : Site::subjectOf(name_); }
  /// user.dsorg makes an empty level a data set.
  void setXattr(const std::string& name, const std::string& value, UserId user) override;

  void makeDirectory(const std::string& name, UserId user) override;
  void remove(const Child& child, UserId user) override;
  /// A level is renamed with everything below it.
  void rename(const Child& child, DirectoryNode& to, const std::string& name, UserId user) override;
  [[nodiscard]] std::optional<Place> placeOf(const std::string& name) const override;

 protected:
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::string below(const std::string& qualifier) const {
    return name_.empty() ? qualifier : name_ + "." + qualifier;
  }
  [[nodiscard]] std::string listedName(const Place& place) const override {
    return place.dsname.substr(place.dsname.rfind('.') + 1);
  }

  [[nodiscard]] virtual bool cataloged() const = 0;
  /// Makes an empty level at `dsname`; if `like` is given, of its kind.
  virtual void buildLevel(const std::string& dsname, const Level* like) = 0;
  /// Removes this level, which is empty.
  virtual void deleteLevel() = 0;

 private:
  void removeSelf(UserId user);

  std::string name_;
};

/// The top of catalog/.
std::shared_ptr<DirectoryNode> catalogLevel(Site& site, View view);
std::shared_ptr<DirectoryNode> vtocLevel(Site& site, View view);

}  // namespace os360
