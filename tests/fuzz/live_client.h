#pragma once

#include "fuzz/specimen.h"
#include "volumes/base/error.h"
#include "volumes/base/log.h"
#include "volumes/live/live_disk.h"

namespace os360::test {

/// Reads and writes a few tracks of a live disk. `guest` is called wherever a guest's writes would matter.
inline void useLiveDisk(
    const LiveSpec& spec, const std::function<void(int turn)>& guest = [](int /*turn*/) {}) {
  setLogSink([](const std::string& /*message*/) {});
  PageCache cache(kMebibyte);
  tolerate([&] {
    LiveDisk disk(spec, cache);
    disk.setListener([] {});
    for (int turn = 0; turn < 4; ++turn) {
      try {
        for (PageNumber track = 1; track < 4; ++track) {
          tolerate([&] { disk.read(track); });
          if (track == 1) guest(turn);
        }
        disk.permit({.dataSet = {{2, 4}}, .quietSince = LiveClock::now(), .label = 1, .lookAgainAt = {1}});
        Bytes image = *disk.read(3);
        ++image.at(image.size() - 9);
        disk.write(3, image);
        disk.commit();
      } catch (const OvertakenByGuest&) {
        disk.rollback();
      }
      disk.poll();
      disk.advance();
    }
  });
}

}  // namespace os360::test
