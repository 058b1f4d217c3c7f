#include "mkvol/check/check.h"

#include "dm/directory/directory.h"
#include "support/support.h"
#include "support/workload.h"
#include "volumes/image/cckd_file.h"

namespace os360::test {
namespace {

/// A compressed volume that has been through the workload, to be damaged.
struct Patient {
  Scratch scratch;
  std::string path = scratch.path("a.cckd");
  std::string contents;
  DataSetLabel library;

  Patient() {
    System system;
    DiskVolume& disk = newDisk(system, path, "VOL001", "2311", 10);
    Catalog::create(disk, 1);
    system.media().checkpoint();
    Workload(system).run();
    contents = describeDisks(system);
    library = disk.vtoc().obtain(Workload::kLibrary);
  }

  /// Edits a record of a data set, or with no name of the VTOC.
  void editRecord(const std::string& dsname, Ttr address, const std::function<void(DiskRecord&)>& edit) const {
    System system;
    DiskVolume& disk = system.attachDisk({path});
    const TrackIo io = dsname.empty() ? systemAccess(system.ios(), disk.ucb(), disk.vtoc().contents().tracks,
                                                     Deb::Rights::Output, "TEST")
                                      : disk.access(disk.vtoc().obtain(dsname), Deb::Rights::Output, "TEST");
    DiskRecord record = io.readTrack(address.track).at(address.record - 1U);
    edit(record);
    io.update(record);
  }
  void editLabel(const std::function<void(DiskRecord&)>& edit) const { editRecord("", {0, 4}, edit); }
  void patch(std::uint64_t offset, const Bytes& bytes) const {
    realHost().open(path, FileAccess::ReadWrite)->write(offset, bytes);
  }
  [[nodiscard]] CckdFile file() const { return CckdFile(realHost().open(path, FileAccess::Read)); }
  [[nodiscard]] std::uint32_t libraryTrack() const { return library.extents.front().range(file().geometry()).first; }
  [[nodiscard]] std::uint64_t entryOfLibraryTrack() const {
    return getNumber(file().file().readExactly(1024, 4), 0, 4, ByteOrder::Little) + std::uint64_t{8} * libraryTrack();
  }

  [[nodiscard]] Report finds(const std::string& fault) const {
    const std::string before = shell("cksum " + path);
    Report report = checkImage(realHost(), {path});
    CHECK_MESSAGE(report.faultText().find(fault) != std::string::npos, report.faultText());
    CHECK(shell("cksum " + path) == before);
    return report;
  }
  void mends(const std::string& fault) const {
    repairImage(realHost(), {path}, finds(fault));
    CHECK(checkImage(realHost(), {path}).faultText() == "");
    CHECK(shell("cckdcdsk -3 -ro " + path) == "");
    System system;
    CHECK(system.attachDisk({path}).vtoc().obtain(Workload::kLibrary).stored == library.stored);
    CHECK(describeDisks(system) == contents);
  }
  void leavesAlone(const std::string& fault) const {
    const std::string before = shell("cksum " + path);
    repairImage(realHost(), {path}, finds(fault));
    CHECK(shell("cksum " + path) == before);
  }
};

TEST_CASE_FIXTURE(Patient, "what can be derived is found and rebuilt") {
  CHECK(checkImage(realHost(), {path}).faultText() == "");
  patch(515, {0xC1});
  mends("marked as open");
  patch(512 + 16, {0xFF, 0xFF});
  mends("the bytes in use");
  patch(file().layout().space.freeList + 12, {1});
  mends("its free list");
  editRecord("", {0, 1}, [](DiskRecord& format4) { ++format4.data[7]; });
  mends("free DSCBs");
  editRecord("", {0, 1}, [](DiskRecord& format4) { format4.data[5] = 2; });
  mends("the label of PAY.SOURCE lies beyond");
  editRecord("", {0, 1}, [](DiskRecord& format4) { format4.data[14] |= Format4::kInterrupted; });
  mends("interrupted");
  editRecord("", {0, 2}, [&](DiskRecord& format5) { put16(format5.key, 4, libraryTrack()); });
  mends("tracks of PAY.SOURCE from cylinder");
  editRecord("", {0, 2}, [](DiskRecord& format5) { putNumber(format5.key, 4, 5, 0); });
  mends("neither free nor in a data set");
  editRecord("", {0, 2}, [](DiskRecord& format5) { Cchhr{{0, 1}, 2}.encode(format5.data, 91); });
  mends("loops");
  editRecord(Workload::kLibrary, {0, 1}, [](DiskRecord& block) { block.key[0] = 0xC1; });
  mends("PAY.SOURCE: the key of the directory block at TTR 000001");
  editLabel([](DiskRecord& label) { putNumber(label.data, 54, 5, 0x0000010000); });
  mends("would write over a member");
  editRecord("SYSCTLG", {0, 1}, [](DiskRecord& block) { put24(block.data, 18, 2); });
  mends("lowest free block");
}

TEST_CASE_FIXTURE(Patient, "other damage is named, and left as it is") {
  SUBCASE("overlapping extents") {
    editLabel([](DiskRecord& label) { Cchh{1, 0}.encode(label.data, 63); });
    leavesAlone("PAY.SOURCE and SYSCTLG overlap at cylinder 1 head 0");
  }
  SUBCASE("a bad compressed track") {
    patch(file().find(libraryTrack())->offset + 20, Bytes(8, 0xFF));
    leavesAlone("PAY.SOURCE: cylinder 1 head");
  }
  SUBCASE("a wild offset") {
    patch(entryOfLibraryTrack(), {0, 0, 0, 0x70});
    leavesAlone("the lookup entry of track");
  }
  SUBCASE("a track that the tables have lost") {
    patch(entryOfLibraryTrack(), Bytes(8));
    leavesAlone("no longer lead to");
    System system;
    system.attachDisk({path});
    CHECK(errorOf([&] { Workload(system).putDataSet("NEW", 1); }).fault() == Fault::ReadOnly);
  }
  SUBCASE("a member that is not there") {
    editRecord(Workload::kLibrary, {0, 1}, [](DiskRecord& block) { put24(block.data, 10, 0x700001); });
    leavesAlone("PAY.SOURCE: member FIRST at TTR 700001");
  }
  SUBCASE("a bad descriptor word") {
    editRecord("PAY.WEEKLY.G0002V00", {0, 2}, [](DiskRecord& block) { put16(block.data, 4, 2); });
    leavesAlone("PAY.WEEKLY.G0002V00: after 3 records");
  }
  SUBCASE("a truncated file") {
    realHost().open(path, FileAccess::ReadWrite)->resize(3000);
    leavesAlone("truncated");
  }
}

TEST_CASE("the volumes of real systems are clean") {
  if (!haveCorpus()) return;
  for (const std::string name :
       {"disk/dat314.2314.cckd", "disk/cms-vsamin.3350.cckd", "disk/hyperion-3390.cckd64",
        "disk/mvsce-pub000.3380.cckd", "disk/mvt-work02.3330.cckd", "disk/ovly01-before.2314.cckd",
        "disk/tk4-smp001.3350.cckd", "disk/tk5-tso003-gdg.3390.cckd", "disk/ulab02.2314.cckd",
        "disk/vm370-vm50u1.3350.cckd", "catalog/cat001-2.2314.cckd", "catalog/mvol01.2314.cckd",
        "catalog/mvol02.2314.cckd", "catalog/mvol03.2314.cckd", "catalog/pass01.2314.cckd", "shadow/shad01-merged.cckd",
        "archive/ovly01-moved.2314.cckd", "archive/dat314-iehdasdr.aws", "isam/is2314-2.2314.cckd"}) {
    CAPTURE(name);
    CHECK(checkImage(realHost(), {corpusPath(name)}).faultText() == "");
  }
  CHECK(checkImage(realHost(), {corpusPath("shadow/shad01.cckd"), corpusPath("shadow/shad01_*.cckd")}).faultText() ==
        "");
}

TEST_CASE("the volumes that dasdload makes are clean") {
  const Scratch scratch;
  for (const char* device : {"2311", "2314", "3330", "3350", "3380", "3390"}) {
    for (const char* option : {"", "-z"}) {
      const std::string name = fmt::format("{}{}.img", device, option);
      shell(
          fmt::format("cd {} && head -c 40000 /dev/zero >data && printf '%s\\n' 'LOAD01 {} 20' 'SYS1.VTOC VTOC trk 2' "
                      "'SYSCTLG CVOL trk 3 0 0 ps f 256 256 8' "
                      "'A.LIB EMPTY trk 5 0 3 po fb 80 800' 'A.NONE EMPTY trk 1 0 0 ps vb 84 800' 'A.DATA SEQ data trk "
                      "20 0 0 ps fb 80 800' >ctl && dasdload {} ctl {} 0",
                      scratch.path(""), device, option, name));
      const Report report = checkImage(realHost(), {scratch.path(name)});
      CHECK(report.faultText() == "");
      CHECK(report.summary.ends_with("4 data sets"));
    }
  }
}

}  // namespace
}  // namespace os360::test
