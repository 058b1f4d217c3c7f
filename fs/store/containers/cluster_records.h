#pragma once

#include "fs/store/containers/cluster.h"

namespace os360 {

// The records of a cluster: all in order, or as an entry for each key or slot. That of an alternate key has all the
// records with that key.

std::unique_ptr<RecordSource> openCluster(System& system, const Dd& dd, UserId user);

/// These two are as in Container.
std::optional<Container::Child> findClusterRecord(Access& access, std::shared_ptr<const Cluster> cluster,
                                                  const std::string& name);
std::vector<Container::Listed> listClusterRecords(Access& access, const Cluster& cluster, const std::string& after);

}  // namespace os360
