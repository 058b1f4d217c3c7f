// Copies SYSUT1 to SYSUT2. The DD statements alone say whether they are cards, disk, tape or paper.

#include "example.h"

using namespace os360;

static void copy(Task& task) {
  QsamReader in(task, {"SYSUT1"});
  // What neither DD nor label says of the output is as for the input.
  const auto likeInput = [&](DcbAttributes& own) {
    own.merge({.recfm = in.format().recfm, .lrecl = in.format().lrecl});
  };
  QsamWriter out(task, {.ddname = "SYSUT2", .openExit = likeInput});
  while (in.get()) out.putx(in);
  out.close();
}

int main(int argc, char** argv) { return example::runStep(argc, argv, copy); }
