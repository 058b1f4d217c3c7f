#pragma once

#include "catalog/vsam/vsam_catalog.h"

namespace os360::test {

// Small VSAM structures made from the format's description, for tests that must run without real volumes. They have
// what os360fs reads and no more, and MVS would not open them.

inline constexpr std::uint32_t kSampleInterval = 512;

/// Gives tracks to VSAM under a label of that name, and returns them.
TrackRange giveToVsam(DiskVolume& disk, const std::string& name, std::uint32_t tracks);
/// A component whose control areas are one track each, with an end-of-file mark in every control interval.
ComponentDefinition sampleComponent(const std::string& name,
                                    const std::vector<std::pair<DiskVolume*, TrackRange>>& extents);
void putInterval(System& system, const ComponentDefinition& component, std::uint32_t number, ByteView bytes);

/// A cluster of records of one length, `perInterval` in each control interval. With a `keyLength` they must be in the
/// order of the keys that start them, and fill at most one track.
ClusterDefinition sampleCluster(DiskVolume& disk, const std::string& name, const std::vector<Bytes>& records,
                                std::size_t perInterval, std::uint16_t keyLength = 0);

struct SampleCatalog {
  std::string name = "UCAT";
  std::uint32_t recordAreas = 16;
  std::uint32_t nameAreas = 4;
  bool recoverable = false;
  std::string password;
  /// They are entered without their components' names. The first of their read passwords is stored.
  std::vector<ClusterDefinition> clusters;
};
/// Its control areas have one track of data, so a few dozen names split one.
void makeVsamCatalog(DiskVolume& disk, const SampleCatalog& sample = {});

}  // namespace os360::test
