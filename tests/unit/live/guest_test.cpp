#include "fs/store/containers/disk_data_set.h"
#include "unit/live/rig.h"
#include "volumes/base/log.h"

namespace os360::test {

namespace {

constexpr std::uint8_t kEnd = 0xE3;

struct WithGuest {
  WithGuest() {
    shop.allocateLibrary("LIB", 20, 5);
    shop.paths.write("volumes/V/LIB/A", "OLD\n");
    shop.paths.write("volumes/V/SEQ", numberedLines("OLD", 4000));
    server.emplace(shop.volume.geometry(), shop.tracks());
  }

  /// The disk as it is, with tracks from `first` up to `end` as the workshop has them.
  [[nodiscard]] MockHercules::Tracks withTracks(std::uint32_t first, std::uint32_t end) const {
    MockHercules::Tracks tracks = server->tracks();
    const MockHercules::Tracks wanted = shop.tracks();
    std::copy(wanted.begin() + first, wanted.begin() + end, tracks.begin() + first);
    return tracks;
  }

  void checkRefused(LiveMount& mount, Fault fault, const std::string& words) {
    const MockHercules::Tracks before = server->tracks();
    const Error error = errorOf([&] { mount.paths.write("volumes/V/LIB/NEW", "NEW\n"); });
    CHECK(error.fault() == fault);
    CHECK_MESSAGE(std::string(error.what()).find(words) != std::string::npos, error.what());
    CHECK(server->tracks() == before);
  }

  Workshop shop;
  std::optional<MockHercules> server;
};

}  // namespace

TEST_CASE_FIXTURE(WithGuest, "a file that the guest rewrites between any two holds of a read is not a mix") {
  const MockHercules::Tracks old = shop.tracks();
  shop.paths.write("volumes/V/SEQ", numberedLines("NEW", 4000));
  const std::uint32_t first = shop.firstTrackOf("SEQ");
  // With all of its tracks the list overflows; with its first and its last it does not.
  MockHercules::Tracks fewChanged = withTracks(first, first + 1);
  fewChanged[first + 40] = shop.tracks()[first + 40];
  for (const MockHercules::Tracks& wanted : {shop.tracks(), fewChanged}) {
    server->replaceUnannounced(wanted);
    const std::string expected = LiveMount(*server).paths.read("volumes/V/SEQ");
    for (int writeAfter = 1; writeAfter <= 4; ++writeAfter) {
      server->replaceUnannounced(old);
      LiveMount mount(*server);
      int holds = 0;
      bool reading = false;
      server->setMeddler([&](ByteView request, Bytes& /*answer*/) {
        reading = reading || request[0] == MockHercules::kRead;
        if (request[0] == kEnd && std::exchange(reading, false) && ++holds == writeAfter) server->guestWrites(wanted);
      });
      CHECK(mount.paths.read("volumes/V/SEQ") == expected);
      server->setMeddler({});
    }
  }
}

TEST_CASE_FIXTURE(WithGuest,
                  "a read succeeds while the guest floods another data set, and fails while it floods this") {
  const MockHercules::Tracks old = shop.tracks();
  shop.paths.write("volumes/V/SEQ", numberedLines("NEW", 4000));
  const std::uint32_t first = shop.firstTrackOf("SEQ");
  MockHercules::Tracks other = withTracks(first, first + 40);
  LiveMount mount(*server);
  bool flipped = false;
  std::uint8_t turn = 0;
  server->setMeddler([&](ByteView request, Bytes& /*answer*/) {
    if (request[0] != kEnd) return;
    flipped = !flipped;
    other[first][100] = ++turn;
    server->guestWrites(flipped ? other : old);
  });
  CHECK(mount.paths.read("volumes/V/LIB/A") == "OLD\n");
  try {
    const std::string text = mount.paths.read("volumes/V/SEQ");
    CHECK(text == numberedLines("OLD", 4000));
  } catch (const Error& error) {
    CHECK(error.fault() == Fault::Busy);
  }
  server->setMeddler({});
}

TEST_CASE_FIXTURE(WithGuest, "a sequential data set that the guest has half rewritten is not read") {
  shop.paths.write("volumes/V/SMALL", "");
  shop.paths.setAttribute("volumes/V/SMALL", "blksize", "800");
  shop.paths.write("volumes/V/SMALL", numberedLines("OLD", 500));
  server->replaceUnannounced(shop.tracks());
  LiveMount mount(*server);
  const std::uint32_t first = shop.firstTrackOf("SMALL");
  shop.paths.write("volumes/V/SMALL", numberedLines("NEW", 500));
  REQUIRE(shop.firstTrackOf("SMALL") == first);
  MockHercules::Tracks tracks = withTracks(first, first + 1);
  SUBCASE("in the middle of a track") {
    tracks[first].resize(21 + 8 + 800);
    tracks[first].resize(tracks[first].size() + 8, 0xFF);
  }
  SUBCASE("at the end of a track") { tracks = withTracks(first, first + 2); }
  server->guestWrites(tracks);
  CHECK(errorOf([&] { std::ignore = mount.paths.read("volumes/V/SMALL"); }).fault() == Fault::Busy);
  server->guestWrites(shop.tracks());
  CHECK(LiveMount::eventually([&] { return mount.paths.read("volumes/V/SMALL") == numberedLines("NEW", 500); }));
}

TEST_CASE_FIXTURE(WithGuest, "each sign of a writer refuses a save") {
  const std::uint32_t first = shop.firstTrackOf("LIB");
  SUBCASE("a recent write") {
    LiveMount mount(*server);
    shop.paths.write("volumes/V/LIB/GUEST", "GUEST\n");
    server->guestWrites(shop.tracks());
    checkRefused(mount, Fault::Busy, "in the last 3 seconds");
  }
  SUBCASE("a purge list that has overflowed") {
    LiveMount mount(*server);
    shop.paths.write("volumes/V/SEQ", numberedLines("NEW", 4000));
    server->guestWrites(shop.tracks());
    checkRefused(mount, Fault::Busy, "writing so much");
  }
  SUBCASE("blocks behind the last one, from before the mount") {
    shop.paths.write("volumes/V/LIB/GUEST", "GUEST\n");
    shop.paths.remove("volumes/V/LIB/GUEST");
    server->guestWrites(withTracks(first, first + 20));
    LiveMount mount(*server);
    checkRefused(mount, Fault::Busy, "blocks past its last one");
  }
  SUBCASE("a member that is stowed while the library is still open") {
    shop.paths.write("volumes/V/LIB/GUEST", "GUEST\n");
    server->guestWrites(withTracks(first, first + 20));
    LiveMount mount(*server);
    checkRefused(mount, Fault::Busy, "blocks past its last one");
  }
  SUBCASE("blocks that start on the next track, however long ago") {
    LiveMount mount(*server);
    shop.paths.write("volumes/V/LIB/GUEST", numberedLines("GUEST", 100));
    server->guestWrites(withTracks(first + 1, first + 2));
    CHECK(LiveMount::eventually([&] {
      return std::string(errorOf([&] { mount.paths.remove("volumes/V/LIB/A"); }).what()).find("past its last") !=
             std::string::npos;
    }));
  }
  SUBCASE("the interrupted bit of the VTOC") {
    LiveMount mount(*server);
    MockHercules::Tracks tracks = server->tracks();
    tracks[1][21 + 8 + 58] |= Format4::kInterrupted;
    server->guestWrites(tracks);
    checkRefused(mount, Fault::Busy, "change to the VTOC");
    server->guestWrites(shop.tracks());
    mount.paths.write("volumes/V/LIB/NEW", "NEW\n");
  }
}

TEST_CASE_FIXTURE(WithGuest, "the blocks that a compress leaves behind the last member are no sign") {
  const MockHercules::Tracks compressed = shop.tracks();
  LiveMount mount(*server);
  mount.paths.write("volumes/V/LIB/LAST", "LAST\n");
  mount.paths.remove("volumes/V/LIB/LAST");
  // With nothing to move, IEBCOPY writes only the label.
  MockHercules::Tracks tracks = server->tracks();
  tracks[1] = compressed[1];
  server->guestWrites(tracks);
  mount.paths.write("volumes/V/LIB/NEW", "NEW\n");
  CHECK(mount.volume.vtoc().obtain("LIB").lastBlock.record == shop.volume.vtoc().obtain("LIB").lastBlock.record + 2);
}

TEST_CASE_FIXTURE(WithGuest, "a member does not show another's records until a compress has written the directory") {
  for (const char* name : {"M1", "M2", "M3", "M4", "M5"})
    shop.paths.write(std::string("volumes/V/LIB/") + name, numberedLines(name, 160));
  shop.paths.remove("volumes/V/LIB/M1");
  server->guestWrites(shop.tracks());
  LiveMount mount(*server);
  shop.store.change({}, [&](Change& change) {
    shop.paths.follow("volumes/V/LIB").existing().entry->dataSet()->onDisk()->tidy(change);
  });
  const std::uint32_t first = shop.firstTrackOf("LIB");
  server->guestWrites(withTracks(first + 1, first + 8));
  mount.volume.live()->poll();
  // The last try comes when the writes are more than three seconds old.
  for (int tries = 0; tries < 3; ++tries)
    CHECK(errorOf([&] { static_cast<void>(mount.paths.read("volumes/V/LIB/M2")); }).fault() == Fault::Busy);
  server->guestWrites(shop.tracks());
  CHECK(mount.paths.read("volumes/V/LIB/M2") == numberedLines("M2", 160));
}

TEST_CASE_FIXTURE(WithGuest, "a label that a job has put back in front of our saves is mended by the next") {
  LiveMount mount(*server);
  mount.paths.write("volumes/V/LIB/ONE", numberedLines("ONE", 100));
  mount.paths.write("volumes/V/LIB/TWO", "TWO\n");
  server->guestWrites(withTracks(1, 2));
  mount.paths.write("volumes/V/LIB/THREE", "THREE\n");
  LiveMount again(*server);
  again.paths.write("volumes/V/LIB/FOUR", "FOUR\n");
  CHECK(again.paths.read("volumes/V/LIB/TWO") + again.paths.read("volumes/V/LIB/THREE") == "TWO\nTHREE\n");
}

TEST_CASE_FIXTURE(WithGuest, "what the guest writes after a save has been staged is seen before any track goes out") {
  LiveMount mount(*server);
  const Node file = mount.paths.follow("volumes/V/LIB/A").existing();
  const auto saveBeside = [&](const std::function<void()>& guest) {
    bool firstTry = true;
    mount.store.change({}, [&](Change& change) {
      file.entry->save(change, {textContent("MINE\n"), file.view});
      CHECK(LiveMount::eventually([&] { return !server->isHeld(); }));
      if (std::exchange(firstTry, false)) guest();
    });
  };
  SUBCASE("a member of the same library refuses it") {
    shop.paths.write("volumes/V/LIB/GUEST", "GUEST\n");
    CHECK(errorOf([&] { saveBeside([&] { server->guestWrites(shop.tracks()); }); }).fault() == Fault::Busy);
    CHECK(server->tracks() == shop.tracks());
  }
  SUBCASE("a label on the same track of the VTOC is kept") {
    shop.paths.write("volumes/V/GUEST", "GUEST\n");
    saveBeside([&] { server->guestWrites(shop.tracks()); });
    LiveMount again(*server);
    CHECK(again.paths.read("volumes/V/GUEST") + again.paths.read("volumes/V/LIB/A") == "GUEST\nMINE\n");
  }
  SUBCASE("a change that no list tells of is kept too") {
    shop.paths.write("volumes/V/LIB/GUEST", "GUEST\n");
    saveBeside([&] { server->replaceUnannounced(shop.tracks()); });
    LiveMount again(*server);
    CHECK(again.paths.read("volumes/V/LIB/GUEST") + again.paths.read("volumes/V/LIB/A") == "GUEST\nMINE\n");
  }
}

TEST_CASE_FIXTURE(WithGuest, "the log tells of a job that writes over a member that was saved here") {
  LiveMount mount(*server);
  mount.paths.write("volumes/V/LIB/MINE", "MINE\n");
  // The job opened the library before that save, so its blocks go to the same place.
  shop.paths.write("volumes/V/LIB/JOB", "THE\nJOB\n");
  const std::uint32_t first = shop.firstTrackOf("LIB");
  MockHercules::Tracks tracks = shop.tracks();
  const std::size_t firstBlockEnd = 21 + 8 + 8 + 256;
  putBytes(tracks[first], 0, slice(server->tracks()[first], 0, firstBlockEnd));
  std::atomic<bool> told = false;
  setLogSink([&told](const std::string& text) { told = told || text.find("LIB(MINE) on V no longer") == 0; });
  server->guestWrites(tracks);
  CHECK(LiveMount::eventually([&] { return told.load(); }));
  setLogSink({});
}

TEST_CASE_FIXTURE(WithGuest, "another volume on the drive is not taken for the first") {
  LiveMount mount(*server);
  MockHercules::Tracks tracks = server->tracks();
  const Bytes label = ebcdicField("VOL1VOL1V", 9);
  *(std::search(tracks[0].begin(), tracks[0].end(), label.begin(), label.end()) + 8) = ebcdicField("W", 1)[0];
  server->replaceUnannounced(tracks);
  checkRefused(mount, Fault::Io, "another volume");
}

TEST_CASE_FIXTURE(WithGuest, "a write that Hercules refuses or drops is an error") {
  const MockHercules::Tracks before = server->tracks();
  for (const std::uint8_t code : Bytes{0x40, 0x00}) {
    LiveMount mount(*server);
    server->setMeddler([&](ByteView request, Bytes& answer) {
      if (request[0] != MockHercules::kWrite) return;
      server->replaceUnannounced(before);
      answer[0] = code;
    });
    checkRefused(mount, Fault::ReadOnly, code == 0 ? "fakewrite" : "will not write");
    CHECK_FALSE(mount.paths.exists("volumes/V/LIB/NEW"));
    CHECK_FALSE(mount.volume.writable());
  }
  server->setMeddler({});
}

TEST_CASE_FIXTURE(WithGuest, "no senseless answer is believed") {
  const auto withData = [](Bytes& answer, std::uint8_t code, const Bytes& data) {
    answer.resize(8);
    answer[0] = code;
    put16(answer, 4, data.size());
    append(answer, data);
  };
  const std::vector<std::pair<std::uint8_t, std::function<void(Bytes&)>>> faults{
      {MockHercules::kStart,
       [&](Bytes& answer) {
         withData(answer, 0x08, {0, 0, 1});
       }},
      {MockHercules::kStart,
       [&](Bytes& answer) {
         withData(answer, 0x08, {0xFF, 0, 0, 0});
       }},
      {MockHercules::kStart, [&](Bytes& answer) { withData(answer, 0xF0, toBytes(asBytes("\x1B[2J"))); }},
      {MockHercules::kRead, [&](Bytes& answer) { answer[0] = 0x10; }},
      {MockHercules::kRead, [&](Bytes& answer) { ++answer[3]; }},
      {MockHercules::kRead, [&](Bytes& answer) { ++answer[8 + 4]; }},
      {MockHercules::kRead, [&](Bytes& answer) { answer.pop_back(); }},
      {MockHercules::kRead, [&](Bytes& answer) { withData(answer, 0, toBytes(slice(answer, 8, 30))); }},
      {0xEB, [&](Bytes& answer) { std::fill(answer.begin() + 8, answer.end(), 0xFF); }}};
  for (const auto& fault : faults) {
    server->setMeddler([&fault](ByteView request, Bytes& answer) {
      if (request[0] == fault.first) fault.second(answer);
    });
    CHECK(std::string(errorOf([&] { const LiveMount mount(*server); }).what()).find('\x1B') == std::string::npos);
    CHECK_FALSE(server->isHeld());
  }
  server->setMeddler({});
}

TEST_CASE("a device's address is read as Hercules reads it") {
  CHECK(DeviceAddress::parse("mvs.example:3991:1a0") == DeviceAddress{"mvs.example", 3991, 0x1A0});
  CHECK(DeviceAddress::parse("localhost::0150") == DeviceAddress{"localhost", 3990, 0x150});
  CHECK(DeviceAddress::parse("localhost:3991", 0x151) == DeviceAddress{"localhost", 3991, 0x151});
  for (const char* other : {"localhost:3990", "a:0:150", "a:65536:150", "a:1:10000", "a:1:", ":1:150", "d/a:1:150"})
    CHECK_FALSE(DeviceAddress::parse(other));
  CHECK_FALSE(DeviceAddress::parse("C:\\dasd\\work.150", 0x150));
}

}  // namespace os360::test
