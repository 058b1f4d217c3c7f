#pragma once

#include "catalog/index_tree.h"

namespace os360 {

/// The entries of a generation index that go when the one named by `path` is added. Throws Fault::Invalid if that is
/// no generation's name, or is older than all in a full group.
std::vector<IndexEntry> displacedGenerations(const CatalogPath& path, const Index& group);

/// The full name of a generation's entry in `group`.
std::string generationName(const std::string& group, const IndexEntry& entry);

/// The full name of generation 0, -1, +1 and so on, among `entries`; throws Fault::NotFound.
std::string relativeGeneration(const std::string& group, const std::vector<IndexEntry>& entries, int relative);

/// Scratches a generation that has rolled off from those of its disks that are attached.
void scratchGeneration(System& system, const std::string& dsname, const std::vector<CatalogedVolume>& volumes,
                       UserId user);

}  // namespace os360
