#pragma once

#include "fs/store/containers/new_data_set.h"

namespace os360 {

/// One level of catalog/. Subclasses say where its names come from.
class Level : public Entry, public Container {
 public:
  /// `name` is dotted, and empty at the top.
  explicit Level(std::string name)
      : Entry(name.empty() ? ObjectId::ofCatalog() : ObjectId::ofCatalogName(name), nullptr), name_(std::move(name)) {}

  [[nodiscard]] Container* container() final { return this; }
  [[nodiscard]] Status status(Access& access) const override;
  /// user.dsorg makes an empty level a data set, or one full of members a library.
  void setAttribute(Change& change, const std::string& name, const std::string& value) final;
  /// It is renamed with everything below it.
  std::shared_ptr<Entry> moveTo(Change& change, const Destination& to, const View& view) final;

  [[nodiscard]] Child vacancy(Access& access, const std::string& name) const override;
  Child makeContainer(Change& change, const std::string& name) override;
  /// Makes an empty level at `dsname`; with `alike`, one of the same kind as this.
  virtual std::shared_ptr<Level> buildLevel(Change& change, const std::string& dsname, bool alike) = 0;

 protected:
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] std::string below(const std::string& qualifier) const {
    return name_.empty() ? qualifier : name_ + "." + qualifier;
  }
  [[noreturn]] static void refuseName(const std::string& name);

  /// Where a data set goes that is made under catalog/.
  [[nodiscard]] virtual Place placeFor(Access& access, const std::string& dsname) const = 0;

 private:
  /// Removes all that it holds, and returns that by name. Throws unless each came as a member, and a library is wanted.
  std::vector<std::pair<std::string, Save>> takeOutMembers(Change& change, Dsorg wanted) const;
  [[nodiscard]] std::string_view purpose() const final { return "it holds only data sets"; }

  std::string name_;
};

// The top of catalog/, or the level of that name in it.
std::shared_ptr<Level> sysctlgLevel(std::string name = "", CatalogEntry entry = {});
std::shared_ptr<Level> vtocLevel(std::string name = "");
std::shared_ptr<Level> mvsLevel();

}  // namespace os360
