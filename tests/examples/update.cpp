// Updates a master file with exchange buffering: no record is moved between the read and the write. Both inputs are
// in order of the key in columns 1 to 6. A change replaces or adds a record, and a key alone deletes one.

#include "example.h"

using namespace os360;

static constexpr std::size_t kKeyLength = 6;

static Bytes keyOf(ByteView record) { return toBytes(slice(record, 0, kKeyLength)); }

static void update(Task& task) {
  ExchangeReader master(task, {"OLD"});
  ExchangeReader changes(task, {"CHANGES"});
  ExchangeWriter out(task, {"NEW"});
  auto record = master.get();
  for (Segment change; changes.get(change);) {
    for (; record && keyOf(*record) < keyOf(change); record = master.get()) out.putx(master);
    if (record && keyOf(*record) == keyOf(change)) record = master.get();
    if (withoutTrailingBlanks(change).size() > kKeyLength) out.put(change);
  }
  for (; record; record = master.get()) out.putx(master);
  out.close();
}

int main(int argc, char** argv) { return example::runStep(argc, argv, update); }
