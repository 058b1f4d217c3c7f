#pragma once

#include "dm/vtoc/vtoc.h"

namespace os360 {

class LiveDisk;
class System;

/// An attached volume, disk or tape. It lives as long as its System.
class Volume {
 public:
  Volume(System& system, Ucb& ucb, std::string serial);
  virtual ~Volume() = default;

  [[nodiscard]] System& system() const { return system_; }
  [[nodiscard]] Ucb& ucb() const { return ucb_; }
  [[nodiscard]] const std::string& serial() const { return serial_; }
  /// The serial, followed by ~2, ~3 and so on if an earlier volume has the same.
  [[nodiscard]] const std::string& name() const { return ucb_.name; }

  /// Null unless a running Hercules serves it.
  [[nodiscard]] LiveDisk* live() const { return live_; }

  /// Empty if it can be written. A live disk never can as a whole, though its members may.
  [[nodiscard]] std::string readOnlyReason() const;
  [[nodiscard]] bool writable() const { return readOnlyReason().empty(); }
  /// Throws Fault::ReadOnly with the reason.
  void requireWritable() const;
  /// The same three for what is inside a library.
  [[nodiscard]] std::string whyMembersAreReadOnly() const;
  [[nodiscard]] bool membersAreWritable() const { return whyMembersAreReadOnly().empty(); }
  void requireWritableMembers() const;
  /// Rises when a transaction is undone or another program writes; whatever was read before is then stale.
  [[nodiscard]] std::uint64_t epoch() const;

 private:
  System& system_;
  Ucb& ucb_;
  std::string serial_;
  LiveDisk* live_;
};

class DiskVolume final : public Volume {
 public:
  /// Makes the medium read-only if the VTOC must not be changed.
  DiskVolume(System& system, Ucb& ucb, const VolumeLabel& label);

  [[nodiscard]] Vtoc& vtoc() { return vtoc_; }
  [[nodiscard]] const Geometry& geometry() const { return ucb().geometry; }
  [[nodiscard]] const DiskModel& model() const { return *geometry().model; }
  [[nodiscard]] const std::string& owner() const { return owner_; }

  /// Throws Fault::ReadOnly unless the records or members of that data set can be written.
  void requireWritableInside(const DataSetLabel& label) const;

  /// The system's own way into a data set, without OPEN: for catalogs, directories and checking.
  [[nodiscard]] TrackIo access(const DataSetLabel& label, Deb::Rights rights, const char* macro) const;

 private:
  std::string owner_;
  Vtoc vtoc_;
};

/// Whether the label is of the first or only volume.
bool startsHere(const DiskVolume& volume, const DataSetLabel& label);

}  // namespace os360
