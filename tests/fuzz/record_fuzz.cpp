// The input is RECFM, LRECL and BLKSIZE in a byte each, and then blocks, each behind a byte that gives its length.
// All that follows the format is also taken as a file saved through each view.

#include <cstdlib>

#include "dm/base/blocking.h"
#include "fs/views/views.h"
#include "fuzz/specimen.h"

using namespace os360;
using namespace os360::test;

namespace {

std::vector<Bytes> recordsOf(const Format& format, const std::vector<Bytes>& blocks) {
  std::vector<Bytes> records;
  Deblocker deblocker(format);
  for (const Bytes& block : blocks) {
    deblocker.start(block);
    while (const auto record = deblocker.next()) records.push_back(toBytes(*record));
  }
  deblocker.requireWhole();
  return records;
}

std::vector<Bytes> blocksOf(const Format& format, const std::vector<Bytes>& records) {
  std::vector<Bytes> blocks;
  Bytes area(format.blksize);
  Blocker blocker(format, area, [&](std::size_t length) {
    blocks.push_back(toBytes(slice(area, 0, length)));
    return MutableBytes(area);
  });
  for (const Bytes& record : records) blocker.put(record);
  blocker.flush();
  return blocks;
}

/// The records of a saved file, given in pieces of `piece` bytes; nothing if it is refused.
std::optional<std::vector<Bytes>> parsed(const View& view, const Format& format, ByteView file, std::size_t piece) {
  std::optional<std::vector<Bytes>> accepted;
  tolerate([&] {
    std::vector<Bytes> records;
    const auto parser = view.parser(format, [&](ByteView record) { records.push_back(toBytes(record)); });
    if (!parser) return;
    for (std::size_t at = 0; at < file.size(); at += piece)
      parser->feed(file.subspan(at, std::min(piece, file.size() - at)));
    parser->finish();
    accepted = records;
  });
  return accepted;
}

/// How a file was split among writes must make no difference.
void parseAsSavedFile(const Format& format, ByteView file) {
  static const Views views({});
  for (const Views::Named& each : views.all()) {
    const View& view = *each.view;
    if (parsed(view, format, file, file.size()) != parsed(view, format, file, 1 + file.size() % 5)) std::abort();
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size < 3) return 0;
  const Format stated{{data[0]}, data[1], data[2]};
  std::vector<Bytes> blocks;
  for (ByteView rest(data + 3, size - 3); !rest.empty(); rest = rest.subspan(1 + blocks.back().size()))
    blocks.push_back(toBytes(rest.subspan(1, std::min<std::size_t>(rest[0], rest.size() - 1))));
  Format format;
  std::vector<Bytes> records;
  std::optional<std::vector<Bytes>> rewritten;
  tolerate([&] {
    format = stated.completed(255);
    tolerate([&] {
      format.validate(kLargestBlock);
      parseAsSavedFile(format, {data + 3, size - 3});
    });
    records = recordsOf(format, blocks);
    format.validate(kLargestBlock);
    rewritten = blocksOf(format, records);
  });
  // Whatever was accepted for writing must read back the same.
  if (rewritten && recordsOf(format, *rewritten) != records) std::abort();
  return 0;
}
