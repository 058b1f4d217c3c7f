// The input is the track index and first blocks of an indexed sequential data set.
#include "dm/access/isam/isam.h"
#include "fuzz/specimen.h"

using namespace os360;
using namespace os360::test;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const Structure index = Structure::trackIndex();
  exercise(index.with({data, size}), [](System& system) {
    tolerate([&] { describeDisks(system); });
    Workload workload(system);
    for (const std::size_t key : {0U, 33U, 200U, 9999U}) tolerate([&] { workload.insertRecords(key, 1); });
    workload.reorganise();
  });
  return 0;
}
