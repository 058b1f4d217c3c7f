#include "fixture.h"
#include "volumes/disk/disk_commands.h"
#include "volumes/disk/disk_drive.h"

namespace os360::test {
namespace {

using namespace ckd;
constexpr unsigned kCc = Ccw::kChainCommand;
constexpr unsigned kCd = Ccw::kChainData;
constexpr unsigned kSli = Ccw::kSuppressLength;
constexpr Cchh kTrack{5, 0};

ChannelProgram at(Cchhr id, std::initializer_list<Ccw> actions) {
  ChannelProgram program;
  addSearch(program, id);
  program.insert(program.end(), actions);
  return program;
}

Ccw mask(unsigned bits) { return Ccw::holding(kSetFileMask, std::array{narrow<std::uint8_t>(bits)}, kCc); }

Bytes record(Cchhr id, std::string_view key, std::size_t length, std::uint8_t fill) {
  Bytes bytes = toBytes(Count{id, narrow<std::uint8_t>(key.size()), narrow<std::uint16_t>(length)}.encode());
  append(bytes, asBytes(key));
  bytes.resize(bytes.size() + length, fill);
  return bytes;
}

/// A bare channel and drive. The track holds records with keys AA, CC and EE, 80 bytes of 1, 2 and 3, and an end of
/// file.
struct Drive : Installation {
  Channel channel;
  Bytes area = Bytes(400, 0xEE);
  ChannelEnd end;

  Drive() {
    const std::array records{record({kTrack, 1}, "AA", 80, 1), record({kTrack, 2}, "CC", 80, 2),
                             record({kTrack, 3}, "EE", 80, 3), record({kTrack, 4}, "", 0, 0)};
    ChannelProgram program = at({kTrack, 0}, {});
    for (const Bytes& each : records) program.push_back(Ccw::output(kWriteCountKeyData, each, kCc));
    endProgram(program);
    REQUIRE(run(program) == "0C 00 0000 0");
  }

  /// Returns unit status, channel status, sense and residual count.
  std::string run(ChannelProgram program, std::optional<unsigned> fileMask = {}, Cchh track = kTrack) {
    ChannelProgram prefix{seek(track)};
    if (fileMask) prefix.push_back(mask(*fileMask));
    endProgram(prefix);
    end = channel.run(*disk.ucb().device, prefix, program);
    return fmt::format("{:02X} {:02X} {:04X} {}", end.csw.unit.bits, end.csw.channel, end.sense.bits, end.csw.residual);
  }
  Ccw into(Command command, std::size_t count, unsigned flags = 0) {
    return Ccw::input(command, MutableBytes(area).first(count), flags);
  }
  [[nodiscard]] Cchh position() const { return dynamic_cast<const DiskDrive&>(*disk.ucb().device).position(); }
};

constexpr const char* kNormal = "0C 00 0000 0";

}  // namespace

TEST_CASE_FIXTURE(Drive, "status, sense and residual count are those of Hercules 3.13") {
  CHECK(run(at({kTrack, 4}, {into(kReadData, 80)})) == "0D 40 0000 80");
  CHECK(run(at({kTrack, 4}, {into(kReadData, 80, kSli)})) == "0D 00 0000 80");
  CHECK(run(at({kTrack, 3}, {into(kReadCount, 8)})) == kNormal);
  CHECK(run(at({kTrack, 3}, {into(kReadCountKeyData, 80, kSli)})) == "0D 00 0000 72");
  CHECK(run(at({kTrack, 1}, {into(kReadData, 40)})) == "0C 40 0000 0");
  CHECK(run(at({kTrack, 1}, {into(kReadData, 100)})) == "0C 40 0000 20");
  ChannelProgram missing = at({kTrack, 9}, {into(kReadData, 80)});
  CHECK(run(missing) == "0E 40 0008 5");
  missing.front().command = multiTrack(kSearchIdEqual);
  CHECK(run(missing) == "0E 40 0020 5");
  CHECK(run({into(kWriteData, 80)}) == "0E 40 8000 80");
  CHECK(run(at({kTrack, 1}, {into(kWriteData, 80)}), 0x40) == "0E 40 8000 80");
  CHECK(run({seek({6, 0}), into(kReadCount, 8)}, 0x18) == "0E 40 0004 6");
  CHECK(run(missing, 0x18) == "0E 40 0004 5");
  const Bytes tooLong = record({kTrack, 1}, "", 9000, 0);
  // Hercules does not count the eight bytes that told it the length.
  CHECK(run(at({kTrack, 0}, {Ccw::output(kWriteCountKeyData, tooLong, kSli)})) == "0E 00 0040 9000");
}

TEST_CASE_FIXTURE(Drive, "the channel chains, skips and checks its program") {
  Bytes tail(30);
  CHECK(run(at({kTrack, 2}, {into(kReadData, 20, kCd),
                             {kWriteData, kCd | Ccw::kSkip, 30},
                             Ccw::transferTo(6),
                             {},
                             Ccw::input(kErase, tail)})) == kNormal);
  CHECK((area[19] == 2 && area[20] == 0xEE && tail == Bytes(30, 2)));
  // Data chaining overrides SLI, and an incorrect length ends a chain of commands.
  CHECK(run(at({kTrack, 1}, {into(kReadData, 100, kCd | kSli), into(kReadData, 1)})) == "0C 40 0000 20");
  CHECK(run(at({kTrack, 1}, {into(kReadData, 10, kCc), into(kReadData, 80)})) == "0C 40 0000 0");
  CHECK(area[0] == 1);
  CHECK(run(at({kTrack, 1}, {into(kReadData, 10, kCc | kSli), into(kReadData, 80)})) == kNormal);
  CHECK(area[0] == 2);

  const Ccw noOperation = Ccw::control(Command::NoOperation, kCc);
  for (const ChannelProgram& malformed :
       std::vector<ChannelProgram>{{},
                                   {noOperation},
                                   {{kReadCount, 0, 0}},
                                   {Ccw::transferTo(1), into(kReadCount, 8)},
                                   {noOperation, Ccw::transferTo(2), Ccw::transferTo(0)},
                                   {noOperation, Ccw::transferTo(99)},
                                   {into(Command{0x10}, 8)},
                                   {{kReadData, 0, 80}},
                                   {into(kReadData, 8, kCd)}}) {
    run(malformed);
    CHECK(end.csw.channel == Csw::kProgramCheck);
  }
  run({noOperation, Ccw::transferTo(0)});
  CHECK(end.csw.channel == Csw::kChannelControlCheck);
}

TEST_CASE_FIXTURE(Drive, "each read command gives its fields") {
  const auto read = [&](ChannelProgram program, std::size_t length) {
    CHECK(run(std::move(program)) == kNormal);
    return toBytes(ByteView(area).first(length));
  };
  const Bytes second = record({kTrack, 2}, "CC", 80, 2);
  CHECK(read({into(kReadHomeAddress, 5)}, 5) == Bytes{0, 0, 5, 0, 0});
  CHECK(read({into(kReadRecordZero, 16)}, 16) == record({kTrack, 0}, "", 8, 0));
  CHECK(Count::decode(read({into(kReadCount, 8)}, 8)).id.record == 1);
  CHECK(read(at({kTrack, 1}, {into(kReadCountKeyData, 90)}), 90) == second);
  CHECK(read(at({kTrack, 2}, {into(kReadKeyData, 82)}), 82) == Bytes(second.begin() + 8, second.end()));
  CHECK(read(at({kTrack, 2}, {into(kReadData, 80)}), 80) == Bytes(80, 2));
  CHECK(sameBytes(ByteView(read({into(kReadMultiple, 278)}, 180)).last(90), second));
  CHECK(run({Ccw::control(kSetSector, kCc), Ccw::control(kRestore, kCc), into(kReadSector, 1)}) == kNormal);
  CHECK(run({into(Command{0x0F}, 3, kSli)}) == "0E 00 8000 3");
  CHECK(read({into(Command::Sense, 6)}, 2) == Bytes{0x80, 0});
  // A single-track read goes round again; a multi-track one goes to the next head.
  CHECK(Count::decode(read(at({kTrack, 4}, {into(kReadCount, 8)}), 8)).id == Cchhr{kTrack, 1});
  CHECK(read({into(kReadHomeAddress, 5, kCc), into(multiTrack(kReadHomeAddress), 5)}, 5) == Bytes{0, 0, 5, 0, 1});
}

TEST_CASE_FIXTURE(Drive, "each search stops at its record") {
  const auto found = [&](Command command, ByteView argument) {
    const std::string status = run({Ccw::holding(command, argument, kCc), Ccw::transferTo(0), into(kReadData, 80)});
    return status == kNormal ? area[0] : -1;
  };
  const Bytes second{0, 5, 0, 0, 2};
  CHECK(found(kSearchIdEqual, second) == 2);
  CHECK(found(kSearchIdHigh, second) == 3);
  CHECK(found(kSearchIdEqualOrHigh, second) == 2);
  CHECK(found(kSearchKeyEqual, asBytes("CC")) == 2);
  CHECK(found(kSearchKeyHigh, asBytes("CC")) == 3);
  CHECK(found(kSearchKeyEqualOrHigh, asBytes("BB")) == 2);
  CHECK(found(kSearchHomeAddress, Bytes{0, 5, 0, 0}) == 1);
  CHECK(found(kSearchHomeAddress, Bytes{0, 5, 0, 1}) == -1);
  run({Ccw::holding(kSearchKeyEqual, asBytes("BB"), kCc | kSli), Ccw::transferTo(0), into(kReadData, 80)});
  CHECK(end.sense.bits == kNoRecordFound);
}

TEST_CASE_FIXTURE(Drive, "each seek obeys its part of the file mask") {
  const auto reaches = [&](Command command, unsigned fileMask) {
    ChannelProgram program{seek({7, 3}, command)};
    endProgram(program);
    run(program, fileMask);
    return end.sense.has(kFileProtected) ? Cchh{} : position();
  };
  CHECK(reaches(kSeek, 0x00) == Cchh{7, 3});
  CHECK(reaches(kSeek, 0x08) == Cchh{});
  CHECK(reaches(kSeekCylinder, 0x08) == Cchh{7, 3});
  CHECK(reaches(kSeekCylinder, 0x10) == Cchh{});
  CHECK(reaches(kSeekHead, 0x10) == Cchh{5, 3});
  CHECK(reaches(kSeekHead, 0x18) == Cchh{});
  run({Ccw::control(kRecalibrate)});
  CHECK(position() == Cchh{0, 0});
  CHECK(run({seek({20, 0})}) == "0E 00 8000 0");
  CHECK(run({mask(0xC0), into(kReadCount, 8)}, 0x40).substr(6, 4) == "8000");
}

TEST_CASE_FIXTURE(Drive, "each write needs its search and its mask, and a formatting write erases the rest") {
  const auto trackLength = [&] {
    run({into(kReadMultiple, 400, kSli)});
    return 400 - end.csw.residual;
  };
  const Bytes nines(82, 9);
  CHECK(run(at({kTrack, 1}, {Ccw::output(kWriteKeyData, nines)}), 0x80) == kNormal);
  CHECK(run({Ccw::holding(kSearchKeyEqual, asBytes("CC"), kCc), Ccw::transferTo(0),
             Ccw::output(kWriteData, ByteView(nines).first(1), kSli)}) == kNormal);
  CHECK(trackLength() == 278);
  CHECK((area[8] == 9 && area[89] == 9 && area[98] == 'C' && area[100] == 9 && area[101] == 0));
  CHECK(run({Ccw::holding(kSearchKeyHigh, asBytes("CC"), kCc), Ccw::transferTo(0), into(kWriteData, 80)}) ==
        "0E 40 8000 80");

  const Bytes third = record({kTrack, 3}, "", 2, 7);
  CHECK(run(at({kTrack, 2}, {Ccw::output(kWriteCountKeyData, third)}), 0x80) == "0E 40 8000 10");
  CHECK(run(at({kTrack, 2}, {Ccw::output(kWriteCountKeyData, third)})) == kNormal);
  CHECK(trackLength() == 190);
  CHECK(run(at({kTrack, 1}, {Ccw::holding(kErase, Count{}.encode())})) == kNormal);
  CHECK(trackLength() == 90);

  const Bytes zero = record({kTrack, 0}, "", 8, 6);
  const ChannelProgram home{Ccw::holding(kWriteHomeAddress, Bytes{0, 0, 5, 0, 0}, kCc),
                            Ccw::output(kWriteRecordZero, zero)};
  CHECK(run(home) == "0E 40 8000 5");
  CHECK(run(home, 0xC0) == kNormal);
  CHECK(trackLength() == 0);
  run({into(kReadRecordZero, 16)});
  CHECK(area[15] == 6);
}

TEST_CASE_FIXTURE(Drive, "a record that overflows is read whole") {
  const Cchh next{5, 1};
  const Bytes first = record({kTrack, 1}, "", 100, 1);
  const Bytes rest = record({next, 1}, "", 50, 2);
  CHECK(run(at({kTrack, 0}, {Ccw::output(kWriteSpecial, first)})) == kNormal);
  CHECK(run(at({next, 0}, {Ccw::output(kWriteCountKeyData, rest)}), {}, next) == kNormal);
  CHECK(run(at({kTrack, 1}, {into(kReadData, 150)})) == kNormal);
  CHECK((area[99] == 1 && area[100] == 2));
  CHECK(run(at({kTrack, 1}, {into(kReadData, 150, kSli)}), 0x18) == "0E 00 0005 50");
}

TEST_CASE("tracks hold what the devices held, by formula and when written") {
  constexpr std::array<std::pair<std::size_t, std::size_t>, 8> kShapes{
      {{44, 96}, {8, 256}, {0, 80}, {0, 800}, {0, 1024}, {0, 3120}, {0, 4096}, {0, 6144}}};
  // Records of each shape, then the longest of which two and three fit.
  const std::map<std::string, std::array<std::uint32_t, 10>> vectors{
      {"2305-1", {18, 16, 28, 11, 10, 4, 3, 2, 6852, 4424}},   {"2305-2", {34, 26, 53, 14, 12, 4, 3, 2, 7231, 4754}},
      {"2311", {16, 10, 25, 4, 3, 1, 0, 0, 1740, 1131}},       {"2314", {25, 17, 40, 7, 6, 2, 1, 1, 3520, 2298}},
      {"3330", {39, 28, 61, 14, 11, 4, 3, 2, 6447, 4253}},     {"3340", {22, 16, 34, 8, 7, 2, 2, 1, 4100, 2678}},
      {"3350", {47, 36, 72, 19, 15, 5, 4, 3, 9442, 6233}},     {"3375", {51, 43, 75, 30, 25, 10, 8, 5, 17600, 11616}},
      {"3380", {53, 46, 83, 36, 31, 13, 10, 7, 23476, 15476}}, {"3390", {50, 45, 78, 39, 33, 15, 12, 8, 27998, 18452}},
      {"9345", {45, 40, 67, 33, 28, 12, 10, 6, 22928, 15074}}};
  const Scratch scratch;
  System system;
  for (const auto& row : vectors) {
    CAPTURE(row.first);
    const auto& expected = row.second;
    DiskVolume& disk = newDisk(system, scratch.path(row.first), "TEST", row.first, 6);
    const auto planned = [&](std::size_t keyLength, std::size_t dataLength) {
      std::uint32_t count = 0;
      for (TrackUsage usage(disk.model()); usage.fits(keyLength, dataLength); ++count) usage.add(keyLength, dataLength);
      return count;
    };
    for (std::size_t i = 0; i < kShapes.size(); ++i) {
      const auto [keyLength, dataLength] = kShapes[i];
      CHECK(planned(keyLength, dataLength) == expected[i]);
      CHECK(disk.model().recordsPerTrack(keyLength, dataLength) == expected[i]);
      ChannelProgram program{seek(kTrack)};
      addSearch(program, {kTrack, 0});
      for (std::uint8_t number = 1; number < 100; ++number)
        program.push_back(Ccw::holding(
            kWriteCountKeyData,
            Count{{kTrack, number}, narrow<std::uint8_t>(keyLength), narrow<std::uint16_t>(dataLength)}.encode(),
            kCc | kSli));
      const ChannelEnd end = Channel().run(*disk.ucb().device, {}, program);
      CHECK(end.sense.bits == kTrackOverrun);
      CHECK(end.csw.command - 3 == expected[i]);
    }
    for (const std::uint32_t count : {2U, 3U}) {
      CHECK(planned(0, expected[6 + count]) == count);
      CHECK(planned(0, expected[6 + count] + 1) == count - 1);
    }
  }
}

TEST_CASE("track balances are those that real systems left") {
  const auto balance = [](const char* model, std::size_t keyLength, const std::vector<std::size_t>& lengths) {
    TrackUsage usage(*findDiskModel(model));
    for (const std::size_t length : lengths) usage.add(length == 0 ? 0 : keyLength, length);
    return usage.balance();
  };
  std::vector<std::size_t> directory(20, 256);
  directory.push_back(0);
  CHECK(balance("3350", 8, directory) == 8448);
  CHECK(balance("3330", 0, {1600, 960}) == 10335);
  CHECK(balance("3375", 0, {15045, 11695}) == 8448);
  CHECK(balance("3390", 0, {4096, 4096, 4096}) == 44200);
}

}  // namespace os360::test
