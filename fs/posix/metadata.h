#pragma once

#include "fs/posix/resolver.h"

namespace os360 {

struct SpaceUsage {
  std::uint64_t unit = 0;  ///< A track's bytes, where all the volumes have one size of track.
  std::uint64_t total = 0;
  std::uint64_t free = 0;
  std::uint64_t labels = 0;
  std::uint64_t freeLabels = 0;
};

/// The calls that look a name up, and that read or set a status. Thread-safe.
class Metadata {
 public:
  explicit Metadata(Resolver& resolver) : resolver_(resolver), store_(resolver.store) {}

  /// The status counts as a lookup, to be forgotten later.
  std::optional<FileStatus> lookup(const Caller& caller, const Name& name);
  /// With `justChanged` it does not fail if the change has taken the name away.
  FileStatus status(const Caller& caller, InodeId id, bool justChanged = false);
  std::string readLink(const Caller& caller, InodeId id);
  SpaceUsage space(InodeId id);

  void setModified(const Caller& caller, InodeId id, std::time_t when);

  /// What a call on an inode acts on: the stage of a file that exists only there, or else an entry.
  struct Subject {
    std::shared_ptr<Stage> stage;
    std::shared_ptr<Entry> entry;
  };

  Subject subjectOf(const Caller& caller, InodeId id, Intent intent);

 private:
  FileStatus statusOf(Access& access, const Node& node);
  FileStatus statusOf(Stage& stage, const Writer& writer);

  Resolver& resolver_;
  Store& store_;
};

}  // namespace os360
