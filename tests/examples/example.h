#pragma once

#include <cstdio>
#include <fstream>
#include <iterator>

#include "dm/os360.h"

namespace example {

/// Attaches a device given as disk=IMAGE, tape=IMAGE, reader=DECK, punch=DECK, printer=LISTING or lines=SOCKET.
inline void attach(os360::System& system, const std::string& device) {
  const std::string kind = device.substr(0, device.find('='));
  const std::string path = device.substr(device.find('=') + 1);
  if (kind == "disk") {
    system.attachDisk({path});
  } else if (kind == "tape") {
    os360::attachTape(system, {path});
  } else if (kind == "reader") {
    os360::attachCardReader(system, "RDR1", path);
  } else if (kind == "punch") {
    os360::attachCardPunch(system, "PUN1", {{path}});
  } else if (kind == "printer") {
    os360::attachPrinter(system, "PRT1", path);
  } else if (kind == "lines") {
    os360::attachLines(system, {"EAST", "WEST"}, {path});
  } else {
    os360::fail(os360::Fault::Invalid, "{} is not a disk=, tape=, reader=, punch=, printer= or lines=", device);
  }
}

/// Runs `program` as a job step: the first argument is a file of DD statements, and the others are devices.
inline int runStep(int argc, char** argv, void (*program)(os360::Task&)) {
  try {
    std::ifstream jcl(argc > 1 ? argv[1] : "");
    if (!jcl) os360::fail(os360::Fault::NotFound, "name a file of DD statements, and then the devices");
    os360::System system;
    for (int i = 2; i < argc; ++i) attach(system, argv[i]);
    os360::Task task(system);
    os360::allocateJcl(task, std::string(std::istreambuf_iterator(jcl), {}));
    program(task);
    task.end();
    return 0;
  } catch (const os360::Error& error) {
    fmt::print(stderr, "cannot run the step: {}{}{}\n", error.what(), error.code().empty() ? "" : "; code ",
               error.code());
    return 1;
  }
}

}  // namespace example
