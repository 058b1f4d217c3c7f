#pragma once

#include "support/memory_host.h"
#include "support/workload.h"

namespace os360::test {

/// A small volume that has been through the workload.
MemoryDisk makeSpecimen(const std::optional<DiskImageOptions>& compressed = std::nullopt);
inline constexpr const char* kSpecimenPath = "/specimen";

/// The keys and data of one structure on the plain specimen, end to end, so that a fuzzer mutates only those.
class Structure {
 public:
  /// The first track of a data set, or with no name of the VTOC; at most `records` of its records.
  Structure(const std::string& dsname, std::size_t records);
  static Structure vtoc() { return {"", 10}; }
  static Structure directory() { return {Workload::kLibrary, 4}; }
  static Structure trackIndex() { return {Workload::kIndexed, 22}; }
  static Structure catalog() { return {"SYSCTLG", 10}; }
  /// On a specimen of its own: every control interval in use of a small VSAM catalog, and of its clusters.
  static Structure vsam();

  [[nodiscard]] Bytes seed() const;
  /// The specimen, with `input` in place of as much of the structure as it covers.
  [[nodiscard]] MemoryDisk with(ByteView input) const;

 private:
  explicit Structure(MemoryDisk disk) : disk_(std::move(disk)) {}
  /// Adds those of a track's first `records` that are not all zeros, or with `evenZeros` all of them.
  void addTrack(const DiskVolume& volume, std::size_t track, std::size_t records, bool evenZeros);

  MemoryDisk disk_ = makeSpecimen();
  std::vector<std::size_t> offsets_;  ///< Of each byte in the image.
};

/// Runs `step`, for which a refusal is as good as success.
void tolerate(const std::function<void()>& step);

/// Checks a volume, reads it, changes it with `change`, and repairs it. Aborts if the check changes the image, or if
/// the change leaves faults on a volume that had none.
void exercise(MemoryDisk disk, const std::function<void(System&)>& change);

/// Saves a member and a data set.
void saveSomething(System& system);

}  // namespace os360::test
