// Lists the members of a library with a hand-made channel program, and then shows the request in the trace.

#include "dm/base/names.h"
#include "example.h"

using namespace os360;

static void listDirectory(Task& task) {
  Excp library(task, {"LIBRARY"}, OpenMode::Input);
  Bytes block(256);
  Name8 key;  // The last name in the block.
  for (std::array<std::uint8_t, 8> after{}; key != Name8::highest(); after = key.bytes) {
    // The device finds the first block whose key is higher, going from track to track.
    Iob iob;
    iob.seek = library.deb().trackAt(0);
    iob.program = {Ccw::output(ckd::multiTrack(ckd::kSearchKeyHigh), after, Ccw::kChainCommand), Ccw::transferTo(0),
                   Ccw::input(ckd::kReadData, block)};
    library.execute(iob);
    library.wait(iob);
    iob.check();
    for (std::size_t at = 2; at < get16(block, 0); at += 12 + 2 * (get8(block, at + 11) & 0x1FU)) {
      key = Name8::decode(block, at);
      if (key != Name8::highest()) fmt::print("{}\n", key.text());
    }
    if (key.bytes <= after) fail(Fault::Corrupt, "the directory is out of order");
  }
  fmt::print("{}", formatTrace({&task.system().ios().trace().back(), 1}));
}

int main(int argc, char** argv) { return example::runStep(argc, argv, listDirectory); }
