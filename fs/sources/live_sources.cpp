#include "fs/sources/live_sources.h"

#include "volumes/base/error.h"
#include "volumes/base/log.h"
#include "volumes/live/live_disk.h"

namespace os360 {

namespace {

std::string whyReadOnly(const LiveSource& disk, bool writable) {
  if (!writable) return "a running Hercules has it; mount with -o rw to change its members";
  return disk.readOnly ? "the configuration gives it to Hercules as read-only" : "";
}

}  // namespace

void attachLiveSources(System& system, const std::vector<LiveSource>& disks, bool writable) {
  std::set<std::string> tried;
  // Each disk of a server that does not answer would cost seconds.
  std::set<std::string> silentServers;
  std::vector<Error> failures;
  bool attached = disks.empty();
  for (const LiveSource& disk : disks) {
    if (!tried.insert(disk.address.text()).second || (disk.optional && silentServers.contains(disk.address.server())))
      continue;
    try {
      system.attachLiveDisk(
          {.address = disk.address, .readOnlyReason = whyReadOnly(disk, writable), .type = disk.type});
      attached = true;
    } catch (const Error& error) {
      if (!disk.optional) throw error.within("cannot attach " + disk.address.text());
      if (error.fault() == Fault::Io) silentServers.insert(disk.address.server());
      failures.push_back(error.within("cannot attach " + disk.address.text()));
    }
  }
  for (const Error& failure : failures) {
    if (!attached && &failure == &failures.back()) throw Error(failure);
    logWarning(failure.what());
  }
}

}  // namespace os360
