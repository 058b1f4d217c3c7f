#include <future>
#include <random>

#include "fs/names/paths.h"
#include "fs/store/patchwork.h"
#include "support/support.h"

namespace os360::test {

TEST_CASE("a patchwork reads as a plain string that had the same writes") {
  std::mt19937 random(13);
  const std::string letters = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
  const auto source = textContent(letters);
  Patchwork patchwork;
  std::string expected;
  for (int turn = 0; turn < 3000; ++turn) {
    const std::size_t offset = random() % 120;
    if (random() % 8 == 0) {
      patchwork.resize(offset);
      expected.resize(offset);
    } else {
      const std::size_t from = random() % 26;
      const std::size_t length = 1 + random() % 26;
      patchwork.put(offset, source, from, length);
      expected.resize(std::max(expected.size(), offset + length));
      expected.replace(offset, length, letters, from, length);
    }
    const std::size_t start = random() % (expected.size() + 1);
    Bytes read(1 + random() % 160, '?');
    read.resize(patchwork.read(start, read));
    REQUIRE(patchwork.size() == expected.size());
    REQUIRE(std::string(asText(read)) == expected.substr(start, read.size()));
    REQUIRE(patchwork.hasHoles() == (expected.find('\0') != std::string::npos));
  }
}

namespace {

struct TwoDisks {
  Scratch scratch;
  System system;
  DiskVolume& one = newDisk(system, scratch.path("one"), "ONE");
  DiskVolume& two = newDisk(system, scratch.path("two"), "TWO");
  Store store{system, {}};
  Tree tree{store, {}};
  Paths paths{tree};
};

}  // namespace

TEST_CASE_FIXTURE(TwoDisks, "a change that holds one volume holds up nothing on another, by either tree") {
  paths.write("volumes/TWO/A", "OLD\n");
  store.change({}, [&](Change& change) {
    change.include(one);
    // The other thread could never end if it needed this volume.
    CHECK(std::async(std::launch::async, [&] {
            paths.write("catalog/A", paths.read("catalog/A") + "NEW\n");
            return paths.read("volumes/TWO/A");
          }).get() == "OLD\nNEW\n");
  });
}

TEST_CASE_FIXTURE(TwoDisks, "changes that take two volumes in opposite orders both end") {
  paths.write("volumes/ONE/A", "A\n");
  paths.write("volumes/TWO/B", "B\n");
  const auto shuttle = [&](const std::string& home, const std::string& away) {
    for (int turn = 0; turn < 20; ++turn) {
      paths.rename(home, away);
      paths.rename(away, home);
    }
  };
  auto other = std::async(std::launch::async, shuttle, "volumes/ONE/A", "volumes/TWO/A");
  shuttle("volumes/TWO/B", "volumes/ONE/B");
  other.get();
  CHECK(paths.read("volumes/ONE/A") + paths.read("volumes/TWO/B") == "A\nB\n");
}

TEST_CASE_FIXTURE(TwoDisks, "a change that fails leaves nothing in the store, and keeps the other volume's caches") {
  paths.write("volumes/ONE/A", "OLD\n");
  const Node file = paths.follow("volumes/ONE/A").existing();
  const auto modified = store.notes.on(file.entry->id()).modified;
  const std::uint64_t epoch = two.epoch();
  const Error error = errorOf([&] {
    store.change({}, [&](Change& change) {
      change.hold(two);
      file.entry->save(change, {textContent("NEW\n"), file.view, 86400});
      CHECK(store.versionOf(change, *file.entry, *file.view)->content->equals(*textContent("NEW\n")));
      fail(Fault::Io, "it is given up");
    });
  });
  CHECK(error.fault() == Fault::Io);
  CHECK(paths.read("volumes/ONE/A") == "OLD\n");
  CHECK(store.notes.on(file.entry->id()).modified == modified);
  CHECK(two.epoch() == epoch);
}

}  // namespace os360::test
