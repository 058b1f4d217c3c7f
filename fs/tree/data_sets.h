#pragma once

#include "fs/tree/labeled_node.h"

namespace os360 {

// Changes to whole disk data sets that keep VTOCs and catalog in step. They call Site::touch() themselves.

/// The writable disks on which a data set could be made, in order of preference; throws if there is none.
std::vector<DiskVolume*> candidateVolumes(Site& site, const Place& place);

/// Allocates an empty data set as `dd` describes it, and catalogs it if the place says so.
void allocateAt(Site& site, const Place& place, Dd dd, UserId user);
/// The data set that an empty directory stands for, with the usual attributes.
void allocateDirectory(Site& site, const Place& place, Dsorg dsorg, UserId user);

bool isCatalogedOn(Site& site, const std::string& dsname, const std::string& volume);
void enterInCatalog(Site& site, const std::string& dsname, const std::vector<CatalogedVolume>& volumes, UserId user);
/// The same for attached volumes, by name.
void catalogDataSet(Site& site, const std::string& dsname, const std::vector<std::string>& volumes, UserId user);

/// Scratches it on all its volumes and uncatalogs it.
void removeDataSet(Site& site, const DataSetRef& ref, UserId user);
/// Renames it on all its volumes and in the catalog, in which it is entered anyway if `to` is catalogued.
void moveDataSet(Site& site, const DataSetRef& ref, const Place& to, UserId user);

/// A directory whose children are data sets. Subclasses say where they are.
class DataSetDirectory : public DirectoryNode {
 public:
  using DirectoryNode::DirectoryNode;

  [[nodiscard]] bool accepts(const std::string& name) const override;
  [[nodiscard]] Target target(const std::string& name, UserId user) const override;
  void store(const std::string& name, const Save& save) override;
  void remove(const Child& child, UserId user) override;
  void rename(const Child& child, DirectoryNode& to, const std::string& name, UserId user) override;

  /// Throws unless a data set may have that name here.
  [[nodiscard]] Place validPlace(const std::string& name) const;

 protected:
  /// The name under which a data set made at `place` will be listed.
  [[nodiscard]] virtual std::string listedName(const Place& place) const { return place.dsname; }
  [[nodiscard]] Listed listed(std::string name, const DataSetRef& ref) const {
    return {std::move(name), dataSetNode(site(), view(), ref)->kind()};
  }
};

}  // namespace os360
