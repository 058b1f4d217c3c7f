#pragma once

#include "fs/names/paths.h"
#include "support/mock_hercules.h"
#include "support/support.h"

namespace os360::test {

inline std::string numberedLines(const std::string& text, std::size_t count) {
  std::string lines;
  for (std::size_t number = 1; number <= count; ++number) lines += fmt::format("{} {:04}\n", text, number);
  return lines;
}

/// A volume V in an image, on which a test prepares what the guest is to have or to write.
struct Workshop {
  Scratch scratch;
  System system;
  DiskVolume& volume = newDisk(system, scratch.path("v"), "V", "2314", 12);
  Store store{system, {}};
  Tree tree{store, {}};
  Paths paths{tree};

  void allocateLibrary(const std::string& dsname, std::uint32_t tracks, std::uint32_t blocks) {
    Task task(system);
    task.allocate({.ddname = "NEW",
                   .dsname = dsname,
                   .status = Status::New,
                   .volumes = {"V"},
                   .space = Space{.primary = tracks, .secondary = 5, .directoryBlocks = blocks},
                   .dcb = DcbAttributes::of({kRecfmFB, 80, 800})});
    task.end();
  }
  [[nodiscard]] MockHercules::Tracks tracks() const { return MockHercules::tracksOf(volume); }
  [[nodiscard]] std::uint32_t firstTrackOf(const std::string& dsname) {
    return volume.geometry().numberOf(volume.vtoc().obtain(dsname).extents.front().first);
  }
};

/// All that a mount has but the kernel, on the disk of a mock.
struct LiveMount {
  explicit LiveMount(MockHercules& server, bool writable = true)
      : volume(system.attachLiveDisk(server.spec(writable))) {}

  /// Whether `condition` comes true, as it should once the disk's thread has had a turn.
  static bool eventually(const std::function<bool()>& condition) {
    for (int tries = 0; tries < 3000; ++tries, std::this_thread::sleep_for(std::chrono::milliseconds(10))) {
      try {
        if (condition()) return true;
      } catch (const Error&) {
        continue;
      }
    }
    return false;
  }

  System system;
  DiskVolume& volume;
  Store store{system, {}};
  Tree tree{store, {}};
  Paths paths{tree};
};

}  // namespace os360::test
