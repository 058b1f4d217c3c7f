#pragma once

#include <functional>

#include "catalog/catalog.h"
#include "dm/tape/tape_volume.h"

namespace os360::test {

/// Saves of every kind, each one transaction. The catalog and the data may be on one disk or on two.
class Workload {
 public:
  static constexpr std::size_t kSaves = 18;

  /// The first disk of `system` must have a catalog; the data goes on the last.
  explicit Workload(System& system)
      : system_(system), data_(*system.disks().back()), catalog_(system, *system.disks().front()) {}

  /// Save number `step`, from 0. They must come in order.
  void save(std::size_t step);
  void run() {
    for (std::size_t step = 0; step < kSaves; ++step) save(step);
  }

  // What the saves are made of, each part of the caller's transaction.
  void putDataSet(const std::string& dsname, std::size_t records, Format format = {kRecfmFB, 80, 800});
  /// Its records are "`text` 0001" and so on.
  void putMember(const std::string& member, const std::string& text, std::size_t records);

  /// Makes the indexed sequential data set, with the keys 10, 20 and so on.
  void loadRecords(std::size_t count);
  /// Adds records with consecutive keys, or replaces them.
  void insertRecords(std::size_t firstKey, std::size_t count);
  void reorganise();

  static constexpr const char* kIndexed = "PAY.MASTER";
  static constexpr const char* kLibrary = "PAY.SOURCE";

 private:
  void catalogHere(const std::string& dsname);

  System& system_;
  DiskVolume& data_;
  Catalog catalog_;
};

/// Writes data set `number` of a tape, of that many cards.
void putOnTape(TapeVolume& tape, std::uint32_t number, std::size_t records);

/// Every catalog entry, data set and member of the attached disks and tapes, a line each, with a checksum of its
/// records.
std::string describeDisks(System& system);

}  // namespace os360::test
