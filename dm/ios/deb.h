#pragma once

#include "dm/base/extent.h"
#include "dm/ios/ucb.h"

namespace os360 {

class Task;

/// The data extent block: what OPEN allows a DCB's channel programs to reach. Immutable.
class Deb {
 public:
  enum class Rights { Input, Output };

  /// `extents` are for a disk; throws Fault::Corrupt if one lies outside it. `task` is null for the system's own.
  Deb(Ucb& ucb, std::vector<Extent> extents, Rights rights, const Task* task = nullptr, std::uint8_t priority = 0);

  [[nodiscard]] Ucb& ucb() const { return *ucb_; }
  [[nodiscard]] const Geometry& geometry() const { return ucb_->geometry; }
  [[nodiscard]] const std::vector<Extent>& extents() const { return extents_; }
  [[nodiscard]] bool writable() const { return rights_ == Rights::Output; }
  [[nodiscard]] const Task* task() const { return task_; }
  [[nodiscard]] std::uint8_t priority() const { return priority_; }

  [[nodiscard]] std::uint32_t tracks() const { return tracks_; }
  /// Throws Fault::Corrupt beyond the last track.
  [[nodiscard]] Cchh trackAt(std::uint32_t relative) const;
  [[nodiscard]] Cchhr addressOf(Ttr ttr) const { return {trackAt(ttr.track), ttr.record}; }
  /// Nothing for a track outside the extents.
  [[nodiscard]] std::optional<std::uint32_t> relativeTrack(Cchh track) const;
  /// Throws Fault::Corrupt for an address outside the extents.
  [[nodiscard]] Ttr ttrOf(Cchhr address) const;
  [[nodiscard]] const Extent* extentOf(Cchh track) const;

 private:
  Ucb* ucb_;
  std::vector<Extent> extents_;
  Rights rights_;
  const Task* task_;
  std::uint8_t priority_;
  std::uint32_t tracks_ = 0;
};

}  // namespace os360
