#pragma once

#include <string>
#include <string_view>

namespace os360 {

/// Names one thing, whatever path leads to it: a volume, a data set or tape file on that, and a member or key in that.
/// The names in the catalog form a volume of their own. The default id contains all others.
class ObjectId {
 public:
  ObjectId() = default;
  static ObjectId ofVolume(std::string_view name) { return ObjectId().child(name); }
  static ObjectId ofCatalog() { return ofVolume(""); }
  static ObjectId ofCatalogName(std::string_view dsname) { return ofCatalog().child(dsname); }

  /// `name` has no slash.
  [[nodiscard]] ObjectId child(std::string_view name) const;
  [[nodiscard]] ObjectId parent() const;
  /// Whether `other` is the same, or lies inside it.
  [[nodiscard]] bool contains(const ObjectId& other) const { return other.path_.starts_with(path_); }
  /// The id that it gets when `from`, which contains it, moves to `to`.
  [[nodiscard]] ObjectId movedWith(const ObjectId& from, const ObjectId& to) const;

  /// Whether it is a data set, or lies inside one.
  [[nodiscard]] bool isInDataSet() const { return depth() >= 2; }
  [[nodiscard]] bool isDataSet() const { return depth() == 2; }
  [[nodiscard]] bool isCatalogName() const { return ofCatalog().contains(*this); }
  [[nodiscard]] std::string volumeName() const { return part(0); }
  [[nodiscard]] std::string dataSetName() const { return part(1); }
  [[nodiscard]] std::string lastName() const { return part(depth() - 1); }

  /// An id sorts just before all that it contains.
  auto operator<=>(const ObjectId&) const = default;

 private:
  [[nodiscard]] std::size_t depth() const;
  [[nodiscard]] std::string part(std::size_t index) const;

  std::string path_;  ///< Each part ends with a slash.
};

/// Calls `visit` with each iterator of `byId` whose key `id` contains. It may erase that element.
template <typename Map, typename Visit>
void forEachWithin(Map& byId, const ObjectId& id, const Visit& visit) {
  for (auto at = byId.lower_bound(id); at != byId.end() && id.contains(at->first);) visit(at++);
}

/// The same, and for the data set and all else that `id` lies in, since files are made from those too.
template <typename Map, typename Visit>
void forEachAffectedBy(Map& byId, const ObjectId& id, const Visit& visit) {
  forEachWithin(byId, id, visit);
  for (ObjectId whole = id.parent(); whole.isInDataSet(); whole = whole.parent()) {
    for (auto at = byId.lower_bound(whole); at != byId.end() && at->first == whole;) visit(at++);
  }
}

}  // namespace os360
