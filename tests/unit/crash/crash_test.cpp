#include <random>

#include "catalog/search/catalogs.h"
#include "dm/access/qsam_writer.h"
#include "dm/job/allocation.h"
#include "dm/tape/tape_volume.h"
#include "mkvol/check/check.h"
#include "support/memory_host.h"
#include "support/support.h"
#include "support/vsam_samples.h"
#include "support/workload.h"
#include "volumes/base/log.h"
#include "volumes/journal/journal.h"

namespace os360::test {
namespace {

using Event = MemoryDisk::Event;
using Kind = Event::Kind;
using Images = std::vector<ImageSpec>;

constexpr std::size_t kSector = 512;

/// Follows a recorded run, and tells what the disk may hold if the power fails now.
class PowerCut {
 public:
  enum class Loss {
    Nothing,     ///< As when only the process dies.
    Everything,  ///< That was not synced.
    Some,        ///< Any of the unsynced events: the disk wrote them in another order.
    Torn         ///< And any sectors of those.
  };

  explicit PowerCut(MemoryDisk start) : durable_(std::move(start)) {}

  void advance(const Event& event) {
    durable_.now = event.time;
    if (event.kind != Kind::Sync && event.kind != Kind::SyncFolder) return pending_.push_back(&event);
    std::erase_if(pending_, [&](const Event* earlier) {
      const bool covered = event.kind == Kind::Sync
                               ? !earlier->changesFolder() && earlier->file == event.file
                               : earlier->changesFolder() && folderOf(earlier->path) == folderOf(event.path);
      if (covered) durable_.apply(*earlier);
      return covered;
    });
  }

  [[nodiscard]] bool anythingAtRisk() const { return !pending_.empty(); }

  MemoryDisk outcome(Loss loss) {
    MemoryDisk disk = durable_;
    for (const Event* event : pending_) {
      if (loss == Loss::Everything || (loss == Loss::Some && chance(2))) continue;
      if (loss == Loss::Torn && event->kind == Kind::Write) {
        tear(*event, disk);
      } else {
        disk.apply(*event);
      }
    }
    // The time of a file reaches the disk independently of its data.
    for (const auto& [file, content] : durable_.files) {
      if (loss != Loss::Nothing && chance(2)) disk.files[file].modified = content.modified;
    }
    return disk;
  }

 private:
  bool chance(unsigned oneIn) { return random_() % oneIn == 0; }

  void tear(const Event& write, MemoryDisk& disk) {
    const std::size_t sectors = divideUp(write.bytes.size(), kSector);
    for (std::size_t at = 0, length = 0; at < write.bytes.size(); at += length) {
      length = std::min<std::size_t>(kSector - (write.offset + at) % kSector, write.bytes.size() - at);
      if (!chance(narrow<unsigned>(sectors + 2)))
        disk.apply({.file = write.file,
                    .offset = write.offset + at,
                    .bytes = toBytes(slice(write.bytes, at, length)),
                    .time = write.time});
    }
  }

  MemoryDisk durable_;
  std::vector<const Event*> pending_;
  std::mt19937 random_{360};
};

using Loss = PowerCut::Loss;

MemoryDisk newDisks(const Images& images, std::optional<Compression> compression, const char* model = "2311",
                    std::uint32_t cylinders = 4) {
  MemoryHost host;
  {
    System system(host);
    for (const ImageSpec& image : images) {
      createDiskImage(host, image.path, {findDiskModel(model), cylinders}, {compression});
      system.initialiseDisk({image.path}, {fmt::format("VOL{}", system.disks().size()), "", 2});
    }
    Catalog::create(*system.disks().front(), 1);
  }
  return host.disk;
}

Volume& attach(System& system, const ImageSpec& image) {
  if (isTapeImage(system.media().host(), image.path)) return attachTape(system, image);
  return system.attachDisk(image);
}

void attachAll(System& system, const Images& images) {
  for (const ImageSpec& image : images) attach(system, image);
}

/// Mounts the images for writing, as a user would after a crash, and returns what they then hold.
std::string recover(MemoryHost& host, const Images& images, bool backwards = false) {
  setLogSink([](const std::string&) {});
  // Each image is recovered without the other, in either order.
  for (std::size_t i = 0; i < images.size(); ++i) {
    System system(host);
    REQUIRE(attach(system, images[backwards ? images.size() - 1 - i : i]).readOnlyReason() == "");
  }
  for (const ImageSpec& image : images) REQUIRE(checkImage(host, image).faultText() == "");
  System system(host);
  attachAll(system, images);
  return describeDisks(system);
}

/// One run, with what the disks held after each save and when that was promised.
struct Recording {
  MemoryHost host;
  std::vector<std::string> states;
  std::vector<std::size_t> savedAt;    ///< For each state, the events before its save returned.
  std::vector<std::size_t> durableAt;  ///< And before it, or a later one, was synced.

  Recording(const MemoryDisk& start, const Images& images, bool leases, std::size_t saves,
            const std::function<void(Workload&, System&, std::size_t)>& save)
      : host(start) {
    host.grantsLeases = leases;
    {
      System system(host);
      attachAll(system, images);
      Workload workload(system);
      states = {describeDisks(system)};
      savedAt = durableAt = {0};
      for (std::size_t step = 0; step < saves; ++step) {
        save(workload, system, step);
        savedAt.push_back(host.eventCount());
        states.push_back(describeDisks(system));
        REQUIRE(states[step] != states[step + 1]);
        if (step % 6 == 2) system.media().sync();
        if (step % 6 == 4) system.media().checkpoint();
        if (step % 6 == 2 || step % 6 == 4) durableAt.resize(states.size(), host.eventCount());
      }
    }
    durableAt.resize(states.size(), host.eventCount());
  }

  /// `found` must be the state after some save: none that was promised is missing, and none is there in part.
  void requireAllowed(const std::string& found, std::size_t events, Loss loss) const {
    const auto reached = [events](const std::vector<std::size_t>& times) {
      return std::upper_bound(times.begin(), times.end(), events) - times.begin() - 1;
    };
    const auto state = std::find(states.begin(), states.end(), found) - states.begin();
    REQUIRE(state < std::ssize(states));
    REQUIRE(state >= reached(loss == Loss::Nothing ? savedAt : durableAt));
    REQUIRE(state <= reached(savedAt) + 1);
  }
};

/// Cuts the power at every point of a recovery too; the next one must come to the same.
std::size_t cutRecovery(const MemoryDisk& crashed, const MemoryHost& recovery, const Images& images,
                        const std::string& expected) {
  PowerCut cut(crashed);
  for (const Event& event : recovery.events) {
    cut.advance(event);
    MemoryHost again(cut.outcome(Loss::Torn));
    REQUIRE(recover(again, images) == expected);
  }
  return recovery.events.size();
}

void cutEverywhere(const std::string& title, const MemoryDisk& start, const Images& images, const Recording& run,
                   std::size_t stride = 1) {
  PowerCut cut(start);
  std::size_t points = 0;
  std::size_t recoveries = 0;
  std::size_t secondCuts = 0;
  for (std::size_t done = 1; done <= run.host.events.size(); ++done) {
    cut.advance(run.host.events[done - 1]);
    if (done % stride != 0) continue;
    ++points;
    for (const Loss loss : {Loss::Nothing, Loss::Everything, Loss::Some, Loss::Torn}) {
      if (loss != Loss::Everything && !cut.anythingAtRisk()) continue;
      INFO(title, ": cut after event ", done, " with loss ", static_cast<int>(loss));
      const MemoryDisk crashed = cut.outcome(loss);
      MemoryHost host(crashed);
      const std::string found = recover(host, images, done % 2 == 0);
      run.requireAllowed(found, done, cut.anythingAtRisk() ? loss : Loss::Nothing);
      ++recoveries;
      if (stride == 1 && loss == Loss::Torn && done % 40 == 0) secondCuts += cutRecovery(crashed, host, images, found);
    }
  }
  fmt::print("{}: {} crash points, {} recoveries, {} more cuts during recovery\n", title, points, recoveries,
             secondCuts);
}

void mixedSave(Workload& workload, System& system, std::size_t step) {
  if (step == 6) {
    const Transaction undone(system.media());
    workload.putDataSet("NEVER.SAVED", 60);
  }
  workload.save(step);
}

void cutMixedWorkload(const char* title, const Images& images, std::optional<Compression> compression,
                      bool leases = true) {
  const MemoryDisk start = newDisks(images, compression);
  cutEverywhere(title, start, images, Recording(start, images, leases, Workload::kSaves, mixedSave));
}

const Images kOneImage{{"/a/one.img"}};
const Images kTwoImages{{"/a/one.img"}, {"/b/two.img"}};

TEST_CASE("a cut at any point leaves every save whole or absent") {
  SUBCASE("plain") { cutMixedWorkload("plain", kOneImage, std::nullopt); }
  SUBCASE("compressed") { cutMixedWorkload("compressed", kOneImage, Compression::Zlib); }
  SUBCASE("shadow") { cutMixedWorkload("shadow", {{"/a/one.img", "/b/one_*.sf"}}, Compression::Zlib); }
  SUBCASE("two images") { cutMixedWorkload("two images", kTwoImages, Compression::Zlib); }
  SUBCASE("without leases") { cutMixedWorkload("without leases", kOneImage, Compression::Zlib, false); }
}

TEST_CASE("a cut at any point leaves every change of a tape whole or absent") {
  for (const std::string path : {"/b/tape.aws", "/b/tape.het"}) {
    MemoryHost host(newDisks(kOneImage, Compression::Zlib));
    createTapeImage(host, path, TapeVolumeLabel{"TAPE01"});
    const Images images{kOneImage.front(), {path}};
    const Recording run(host.disk, images, true, 8, [](Workload& workload, System& system, std::size_t step) {
      auto& tape = dynamic_cast<TapeVolume&>(system.volume("TAPE01"));
      // Appends, a shorter and a longer replacement and a removal; one of them together with a save on disk.
      constexpr std::array<std::pair<std::uint32_t, std::size_t>, 8> kSaves{
          {{1, 30}, {2, 900}, {2, 5}, {3, 1}, {3, 1700}, {3, 0}, {3, 7}, {4, 2}}};
      const auto [number, records] = kSaves.at(step);
      Transaction transaction(system.media());
      if (step == 3) workload.save(0);
      records > 0 ? putOnTape(tape, number, records) : tape.scratchFrom(tape.find(number, true).value(), {});
      transaction.commit();
    });
    cutEverywhere(path.c_str(), host.disk, images, run);
  }
}

TEST_CASE("a cut at any point leaves a VSAM catalog's splits whole or absent, with the labels that they were for") {
  MemoryHost host(newDisks(kTwoImages, Compression::Zlib, "2314", 3));
  const auto shapeOf = [](DiskVolume& disk) {
    const CatalogLayout layout = CatalogLayout::read(disk);
    CatalogCluster file(disk, layout);
    std::vector<std::size_t> intervals;
    for (const TrueNames::Area& area : TrueNames(file).sequenceSet()) intervals.push_back(area.record.entries.size());
    return intervals;
  };
  const auto nameOf = [](std::size_t number) { return fmt::format("MVS.N{:03}", number); };
  {
    System system(host);
    attachAll(system, kTwoImages);
    makeVsamCatalog(*system.disks().front(), {.recordAreas = 12, .nameAreas = 3});
    VsamCatalog(*system.disks().front()).change([&](EntryEditor& editor) {
      for (std::size_t number = 0; number < 53; ++number) editor.catalog(nameOf(number), {{0, "FAR"}});
    });
  }
  std::set<std::vector<std::size_t>> shapes;
  const Recording run(host.disk, kTwoImages, true, 10, [&](Workload& /*workload*/, System& system, std::size_t step) {
    Transaction transaction(system.media());
    DiskVolume& data = *system.disks().back();
    const std::string name = nameOf(53 + step);
    allocateDataSet(
        data, {.dsname = name, .space = Space{SpaceUnit::Tracks, 1}, .dcb = DcbAttributes::of({kRecfmFB, 80, 800})});
    Catalogs(system, Catalogs::Kinds::VsamOnly).catalog(name, {{data.model().ucbType, data.serial()}}, {});
    shapes.insert(shapeOf(*system.disks().front()));
    transaction.commit();
  });
  // The names go from ten control intervals to the eleven of an area, and then to two areas.
  REQUIRE(shapes == std::set<std::vector<std::size_t>>{{10}, {11}, {6, 6}});
  cutEverywhere("VSAM catalog", host.disk, kTwoImages, run);
}

TEST_CASE("a save too large for memory is whole or absent") {
  const MemoryDisk start = newDisks(kOneImage, Compression::Zlib, "3390", 15);
  const Recording run(start, kOneImage, true, 1, [](Workload& workload, System& system, std::size_t) {
    Transaction transaction(system.media());
    workload.putDataSet("LARGE", 115'000, {kRecfmFB, 80, 27920});
    transaction.commit();
  });
  cutEverywhere("large save", start, kOneImage, run, 11);
}

TEST_CASE("a cut before CLOSE leaves a data set as it was, whatever else was committed meanwhile") {
  MemoryHost host(newDisks(kOneImage, Compression::Zlib));
  System system(host);
  attachAll(system, kOneImage);
  Workload workload(system);
  workload.putDataSet("DATA", 120);
  system.media().checkpoint();
  Task task(system);
  task.allocate({.ddname = "OUT", .dsname = "DATA", .volumes = {"VOL0"}, .dcb = {.bufno = 1}});
  QsamWriter out(task, {"OUT"});
  for (const Bytes& record : cards("NEW", 400)) out.put(record);
  workload.putDataSet("OTHER", 30);
  system.media().checkpoint();
  MemoryHost killed(host.disk);
  recover(killed, kOneImage);
  System later(killed);
  DiskVolume& disk = later.attachDisk(kOneImage.front());
  CHECK(readRecords(disk, "DATA") == cards("DATA", 120));
  CHECK(readRecords(disk, "OTHER") == cards("OTHER", 30));
  out.close();
  CHECK(readRecords(*system.disks().front(), "DATA") == cards("NEW", 400));
}

TEST_CASE("a cut during a repair loses no record, and the repair can be repeated") {
  MemoryHost host;
  const ImageSpec& image = kOneImage.front();
  const auto fixture = realHost().open(OS360_FIXTURES "/version-1.0.cckd", FileAccess::Read);
  host.open(image.path, FileAccess::Create)->write(0, fixture->readExactly(0, fixture->size()));
  const auto contents = [&image](MemoryHost& disks) {
    System system(disks);
    REQUIRE(system.attachDisk(image).readOnlyReason() == "");
    return describeDisks(system);
  };
  setLogSink([](const std::string&) {});
  const std::string expected = contents(host);
  MemoryHost repairing(host.disk);
  repairImage(repairing, image, checkImage(repairing, image));
  REQUIRE(repairing.events.size() > 20);
  PowerCut cut(host.disk);
  for (const Event& event : repairing.events) {
    cut.advance(event);
    MemoryHost crashed(cut.outcome(Loss::Torn));
    REQUIRE(contents(crashed) == expected);
    repairImage(crashed, image, checkImage(crashed, image));
    REQUIRE(recover(crashed, kOneImage) == expected);
  }
}

/// Saves until one fails, and returns how many did not.
std::size_t savesBeforeFailure(MemoryHost& host, const Images& images, const Recording& sound, Fault expected) {
  setLogSink([](const std::string&) {});
  host.grantsLeases = true;
  System system(host);
  attachAll(system, images);
  Workload workload(system);
  std::size_t step = 0;
  try {
    while (step < Workload::kSaves) {
      workload.save(step);
      if (++step == 5) system.media().checkpoint();
    }
  } catch (const Error& error) {
    CHECK((error.fault() == expected || error.fault() == Fault::ReadOnly));
    CHECK(describeDisks(system) == sound.states[step]);
  }
  return step;
}

TEST_CASE("a failure of any one write or sync loses no save, and leaves none that was refused") {
  const MemoryDisk start = newDisks(kTwoImages, Compression::Zlib);
  const Recording sound(start, kTwoImages, true, Workload::kSaves, mixedSave);
  std::size_t event = 0;
  for (bool failed = true; failed; ++event) {
    CAPTURE(event);
    MemoryHost host(start);
    host.failAt = event;
    const std::size_t saved = savesBeforeFailure(host, kTwoImages, sound, Fault::Io);
    failed = std::exchange(host.failAt, SIZE_MAX) == SIZE_MAX;
    MemoryHost later(host.disk);
    REQUIRE(recover(later, kTwoImages) == sound.states[saved]);
  }
  fmt::print("failing host: {} failure points\n", event - 1);
}

TEST_CASE("a full host disk refuses the save, and the image can still be brought up to date") {
  for (const auto compression : {std::optional<Compression>(), std::optional(Compression::Zlib)}) {
    const MemoryDisk start = newDisks(kOneImage, compression);
    const Recording sound(start, kOneImage, true, Workload::kSaves, mixedSave);
    std::set<std::size_t> outcomes;
    for (std::uint64_t room = 0; room < 600 * kKibibyte; room += 23 * kKibibyte) {
      MemoryHost host(start);
      host.capacity = host.bytesUsed() + room;
      const std::size_t saved = savesBeforeFailure(host, kOneImage, sound, Fault::NoSpace);
      outcomes.insert(saved);
      CHECK(host.disk.names.size() == 1);
      CHECK(recover(host, kOneImage) == sound.states[saved]);
    }
    CHECK(outcomes.size() > 4);
  }
}

/// The disk at the moment when a process that had made `saves` saves was killed.
MemoryDisk killedAfter(const MemoryDisk& start, const Images& images, std::size_t saves) {
  MemoryHost host(start);
  host.grantsLeases = true;
  System system(host);
  attachAll(system, images);
  Workload workload(system);
  for (std::size_t step = 0; step < saves; ++step) workload.save(step);
  return host.disk;
}

TEST_CASE("a journal is never replayed onto an image that changed since") {
  const MemoryDisk start = newDisks(kOneImage, std::nullopt);
  const Recording sound(start, kOneImage, true, 3, mixedSave);
  const ImageSpec& image = kOneImage.front();
  MemoryHost host(killedAfter(start, kOneImage, 3));
  MemoryDisk::Content& content = host.disk.at(image.path);
  SUBCASE("but a copy is the same image") {
    content.modified = host.disk.now;
    CHECK(recover(host, kOneImage) == sound.states[3]);
    return;
  }
  content.bytes.back() = 1;  // Its size and time stay as they were.
  const Bytes changed = content.bytes;
  CHECK(System(host).attachDisk(image).readOnlyReason().find("chkvol --help") != std::string::npos);
  const Report report = checkImage(host, image);
  CHECK(report.faultText().find("--apply-stale-journal") != std::string::npos);
  repairImage(host, image, report);
  CHECK(host.events.empty());
  SUBCASE("unless the user insists") {
    CHECK(applyStaleJournal(host, image));
    CHECK(recover(host, kOneImage) == sound.states[3]);
  }
  SUBCASE("and it can be set aside") {
    CHECK(host.exists(setJournalAside(host, image)));
    CHECK(recover(host, kOneImage) == sound.states[0]);
    CHECK(content.bytes == changed);
  }
}

TEST_CASE("a save on two images waits for the one that is out of reach") {
  const MemoryDisk start = newDisks(kTwoImages, Compression::Zlib);
  const Recording run(start, kTwoImages, true, 1, mixedSave);
  PowerCut cut(start);
  for (const Event& event : run.host.events) {
    cut.advance(event);
    if (event.kind == Kind::SyncFolder && event.path.find("-commit-") != std::string::npos) break;
  }
  for (const std::size_t present : {0U, 1U}) {
    MemoryHost host(cut.outcome(Loss::Everything));
    auto away = host.disk.names;
    const auto here = [&](const auto& name) { return folderOf(name.first) == folderOf(kTwoImages[present].path); };
    std::erase_if(away, here);
    std::erase_if(host.disk.names, std::not_fn(here));
    // The decision lies beside the first image.
    CHECK(System(host).attachDisk(kTwoImages[present]).writable() == (present == 0));
    host.disk.names.merge(away);
    CHECK(recover(host, kTwoImages) == run.states[1]);
  }
}

}  // namespace
}  // namespace os360::test
