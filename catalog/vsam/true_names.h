#pragma once

#include "catalog/vsam/catalog_cluster.h"

namespace os360 {

/// A name in a catalog's high range of keys, and the record that it stands for.
struct TrueName {
  Bytes key;
  RecordNumber record{};

  /// A volume's is its serial followed by zeros.
  [[nodiscard]] bool isOfVolume() const { return key.back() == 0; }
  [[nodiscard]] std::string text() const { return decodeName(key, NameKind::DataSet); }
};

/// The true names of a catalog, in the order of their keys. It changes them as the system does, byte for byte.
class TrueNames {
 public:
  /// One record of the index, and where it is.
  struct Area {
    Rba rba{};
    IndexRecord record;
  };

  explicit TrueNames(CatalogCluster& file) : file_(file) {}

  /// All that reads throws Fault::Corrupt.
  [[nodiscard]] std::vector<Area> sequenceSet();
  /// The records of the level above it, which lead to the catalog's records too.
  [[nodiscard]] std::vector<Area> secondLevel();
  [[nodiscard]] std::vector<TrueName> namesUnder(const Area& area, const IndexRecord::Entry& entry);
  /// Calls `visit` with each name from the first that is not below `key`, until it returns false.
  void scan(ByteView key, const std::function<bool(const TrueName&)>& visit);
  [[nodiscard]] std::optional<RecordNumber> find(const std::string& name);

  /// The name must be new. Throws Fault::NoSpace.
  void insert(const TrueName& name);
  void remove(const std::string& name);

 private:
  /// Where a key is, or would be.
  struct Position {
    Area area;
    std::size_t entry = 0;
    std::vector<TrueName> names;
    std::size_t index = 0;
  };

  [[nodiscard]] Rba intervalOf(const Area& area, std::uint32_t pointer) const;
  [[nodiscard]] Position locate(ByteView key);
  void store(const Area& area, std::uint32_t pointer, std::span<const TrueName> names);
  /// Returns false, having changed nothing, if the area has no room for another control interval.
  bool splitInterval(Position position);
  void splitArea(Area area);
  /// Formats the area that follows those in use, and returns it.
  CatalogLayout::NameArea takeArea();
  void addToIndexSet(Rba lower, const Bytes& lowerKey, Rba upper);
  /// Stores a record of the sequence set, and tells the control record if the highest name has moved with it.
  void store(const Area& area);

  CatalogCluster& file_;
};

}  // namespace os360
