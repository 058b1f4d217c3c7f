// Every state that a cut can leave is searched as the system searches a directory, with none of the product's code.

#include <random>

#include "dm/system/resident_directories.h"
#include "unit/live/rig.h"
#include "volumes/disk/track_image.h"

namespace os360::test {

namespace {

struct RawRecord {
  Bytes key;
  Bytes data;
};

std::vector<RawRecord> recordsOn(ByteView track) {
  std::vector<RawRecord> records;
  for (std::size_t at = kHomeAddressSize; !isEndMarker(track, at);) {
    const std::size_t keyLength = get8(track, at + 5);
    const std::size_t dataLength = get16(track, at + 6);
    records.push_back(
        {toBytes(slice(track, at + 8, keyLength)), toBytes(slice(track, at + 8 + keyLength, dataLength))});
    at += 8 + keyLength + dataLength;
  }
  return records;
}

/// A library of one extent, as BLDL and READ would find it.
class RawLibrary {
 public:
  RawLibrary(const MockHercules::Tracks& tracks, std::uint32_t first) : tracks_(tracks), first_(first) {
    for (std::uint32_t track = first;; ++track) {
      const std::vector<RawRecord> records = recordsOn(tracks.at(track));
      for (const RawRecord& record : std::span(records).subspan(1)) {
        if (record.data.empty()) return;
        blocks_.push_back(record);
      }
    }
  }

  [[nodiscard]] std::optional<Bytes> member(const std::string& name) const {
    const Bytes wanted = ebcdicField(name, 8);
    const Bytes& block =
        std::find_if(blocks_.begin(), blocks_.end(), [&](const RawRecord& each) { return each.key >= wanted; })->data;
    for (std::size_t at = 2; at < get16(block, 0); at += 12 + 2 * std::size_t{get8(block, at + 11) & 31U}) {
      if (sameBytes(slice(block, at, 8), wanted)) return blocksFrom(get16(block, at + 8), get8(block, at + 10));
    }
    return std::nullopt;
  }

 private:
  [[nodiscard]] Bytes blocksFrom(std::uint32_t track, std::size_t record) const {
    for (Bytes all;; ++track, record = 1) {
      const std::vector<RawRecord> records = recordsOn(tracks_.at(first_ + track));
      REQUIRE(record < records.size());
      for (; record < records.size(); ++record) {
        if (records[record].data.empty()) return all;
        append(all, records[record].data);
      }
    }
  }

  const MockHercules::Tracks& tracks_;
  std::uint32_t first_;
  std::vector<RawRecord> blocks_;
};

struct Cuts {
  /// On a 2314 a track has 17 directory blocks.
  void prepare(std::uint32_t blocks, std::size_t members) {
    shop.allocateLibrary("LIB", 150, blocks);
    shop.allocateLibrary("OTHER", 10, 5);
    for (std::size_t number = 0; number < members; ++number) {
      names.insert(fmt::format("M{:04}", 10 * number));
      shop.paths.write(fmt::format("volumes/V/LIB/M{:04}", 10 * number), fmt::format("OLD {}\n", number));
    }
    server.emplace(shop.volume.geometry(), shop.tracks());
    server->setMeddler([this](ByteView request, Bytes& /*answer*/) {
      if (request[0] == MockHercules::kWrite) states.push_back(server->tracks());
    });
    mount.emplace(*server);
  }

  /// Checks that after each WRITE of `change` every name is old or new. Returns how many WRITEs there were.
  std::size_t check(const std::function<void()>& change) {
    const MockHercules::Tracks before = server->tracks();
    states.clear();
    change();
    const RawLibrary old(before, shop.firstTrackOf("LIB"));
    const RawLibrary now(states.back(), shop.firstTrackOf("LIB"));
    for (const MockHercules::Tracks& state : states) {
      const RawLibrary cut(state, shop.firstTrackOf("LIB"));
      for (const std::string& name : names) {
        const auto found = cut.member(name);
        if (found != old.member(name) && found != now.member(name)) FAIL("a cut loses ", name);
      }
    }
    return states.size();
  }

  /// Checks that what was called `from` has one name or the other after each WRITE.
  void checkMove(const std::string& from, const std::string& library, const std::string& to) {
    const MockHercules::Tracks before = server->tracks();
    const auto content = RawLibrary(before, shop.firstTrackOf("LIB")).member(from);
    REQUIRE(content);
    check([&] { mount->paths.rename("volumes/V/LIB/" + from, fmt::format("volumes/V/{}/{}", library, to)); });
    for (const MockHercules::Tracks& state : states) {
      CHECK((RawLibrary(state, shop.firstTrackOf("LIB")).member(from) == content ||
             RawLibrary(state, shop.firstTrackOf(library)).member(to) == content));
    }
    CHECK_FALSE(mount->paths.exists("volumes/V/LIB/" + from));
  }

  std::size_t checkSave(const std::string& name, std::size_t lines) {
    names.insert(name);
    return check([&] { mount->paths.write("volumes/V/LIB/" + name, numberedLines(name, lines)); });
  }

  Workshop shop;
  std::set<std::string> names;
  std::vector<MockHercules::Tracks> states;
  std::optional<MockHercules> server;
  std::optional<LiveMount> mount;
};

}  // namespace

TEST_CASE_FIXTURE(Cuts, "no cut loses a member as entries pass between the tracks of a packed directory") {
  prepare(45, 216);
  // Four tracks of data, the label, and three tracks of the directory.
  CHECK(checkSave("A", 250) >= 8);
  checkSave("M0500", 100);
  CHECK(check([&] { mount->paths.remove("volumes/V/LIB/M0010"); }) >= 3);
  checkMove("M0020", "LIB", "Z");
  checkMove("M2100", "LIB", "B");
  checkMove("M0030", "LIB", "M2000");
  checkMove("M0040", "OTHER", "MOVED");
  // A new file that is renamed over a member is saved in that member.
  checkSave("TEMP", 3);
  checkMove("TEMP", "LIB", "M1500");
}

TEST_CASE_FIXTURE(Cuts, "no cut loses a member as a large directory spreads its entries") {
  prepare(110, 300);
  std::mt19937 random(16);
  std::size_t mostWrites = 0;
  for (int turn = 0; turn < 60; ++turn) {
    const std::string name = fmt::format("M{:04}", 900 + random() % 200);
    if (mount->paths.exists("volumes/V/LIB/" + name)) {
      check([&] { mount->paths.remove("volumes/V/LIB/" + name); });
    } else {
      mostWrites = std::max(mostWrites, checkSave(name, 1));
    }
  }
  CHECK(mostWrites >= 4);
}

TEST_CASE_FIXTURE(Cuts, "a directory that a cut has left with repeated names lists each once, and a save mends it") {
  prepare(45, 216);
  checkSave("A", 1);
  std::size_t overlapping = 0;
  for (const MockHercules::Tracks& state : std::vector(states)) {
    mount.reset();
    server->replaceUnannounced(state);
    mount.emplace(*server);
    const auto directory = [&] {
      return mount->system.directories().get(mount->volume, mount->volume.vtoc().obtain("LIB"));
    };
    if (!directory()->overlaps()) continue;
    ++overlapping;
    CHECK(mount->paths.list("volumes/V/LIB").size() == 216);
    checkSave("B", 1);
    CHECK(directory()->disorder().empty());
    CHECK(directory()->size() == 217);
  }
  CHECK(overlapping == 2);
}

TEST_CASE_FIXTURE(Cuts, "a save that is cut short fails, and works once the connection is back") {
  prepare(5, 3);
  mount->volume.live()->requireWritable();
  for (std::size_t cutAfter = 1; cutAfter <= 2; ++cutAfter) {
    std::size_t writes = 0;
    server->setMeddler([&](ByteView request, Bytes& answer) {
      if (request[0] == MockHercules::kWrite && ++writes == cutAfter) answer.clear();
    });
    const std::string path = fmt::format("volumes/V/LIB/NEW{}", cutAfter);
    const Error error = errorOf([&] { mount->paths.write(path, "NEW\n"); });
    server->setMeddler({});
    CHECK(error.fault() == Fault::Io);
    CHECK(std::string(error.what()).find("cut short") != std::string::npos);
    REQUIRE(LiveMount::eventually([&] { return !mount->paths.exists(path); }));
    // The blocks that it left behind the last member are known to be ours.
    mount->paths.write(path, "AGAIN\n");
    CHECK(mount->paths.read(path) == "AGAIN\n");
  }
}

}  // namespace os360::test
