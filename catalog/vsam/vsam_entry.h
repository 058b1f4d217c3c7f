#pragma once

#include "catalog/catalog.h"
#include "catalog/vsam/catalog_cluster.h"
#include "volumes/base/error.h"

namespace os360 {

/// What a VSAM catalog holds under one name.
struct VsamEntry {
  /// A record that cannot be read at all is taken for a data set's.
  enum class Kind { DataSet, Group, Alias, UserCatalog, Cluster, AlternateIndex, Path, Component };

  std::string name;
  Kind kind = Kind::DataSet;
  std::string catalog;  ///< The name of the catalog that holds it.
  Date created;
  Date expires;
  std::vector<CatalogedVolume> volumes;  ///< Of a cluster, those of its components.
  std::string owner;                     ///< What an alias stands for, or the group of a generation.
  std::vector<std::string> aliases;      ///< The newest first.
  GenerationRule rule;
  std::vector<std::string> generations;  ///< By their full names, the newest first.
  /// Of a cluster, an alternate index or a path that can be read.
  std::shared_ptr<const ClusterDefinition> cluster;
  std::optional<Error> trouble;  ///< Why the rest is not known.

  /// Never throws for damage, which becomes its `trouble`.
  static VsamEntry read(CatalogCluster& file, const std::string& name, RecordNumber number);
  /// The kind alone, which takes one record.
  static Kind kindOf(CatalogCluster& file, const std::string& name, RecordNumber number);

  [[nodiscard]] bool holdsRecords() const {
    return kind == Kind::Cluster || kind == Kind::AlternateIndex || kind == Kind::Path;
  }
  /// Whether it is a catalog, its own included.
  [[nodiscard]] bool isCatalog() const {
    return kind == Kind::UserCatalog || (kind == Kind::Cluster && name == catalog);
  }
};

/// The records of an entry's aliases, the newest first. Throws Fault::Corrupt.
std::vector<CatalogRecord> aliasRecordsOf(const ReadRecord& read, const CatalogRecord& owner);

/// The three associations of an alias. The last two are of type X, and record 0 ends the chain.
struct AliasLinks {
  Association owner;
  Association next;
  Association previous;

  /// Throws Fault::Corrupt.
  static AliasLinks of(const ReadRecord& read, const CatalogRecord& alias);
  /// Makes them the only sets of a record.
  void storeIn(CatalogRecord& alias) const;
};

}  // namespace os360
