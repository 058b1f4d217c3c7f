#include <fcntl.h>

#include "support/support.h"
#include "volumes/base/log.h"
#include "volumes/image/image_names.h"

namespace os360::test {
namespace {

/// Leaves the file as the kernel does when a newcomer has waited too long, which would take 45 seconds.
void takeLeaseAway(const File& file) { REQUIRE(::fcntl(file.descriptor(), F_SETLEASE, F_UNLCK) == 0); }

Bytes bytesOf(const File& file) { return file.readExactly(0, file.size()); }

void saveCards(DiskVolume& volume, const std::string& dsname) {
  Transaction transaction(volume.system().media());
  writeRecords(
      volume.system(),
      {.dsname = dsname, .status = Status::New, .volumes = {"V"}, .dcb = DcbAttributes::of({kRecfmFB, 80, 800})},
      cards(dsname, 50));
  transaction.commit();
}

/// A compressed disk with the data set FIRST, which the watcher leaves to the test.
struct Unwatched {
  Scratch scratch;
  std::string path = scratch.path("disk");
  std::optional<System> system;
  DiskVolume* volume = nullptr;

  Unwatched() {
    setLogSink([](const std::string&) {});
    saveCards(newDisk(system.emplace(), path, "V"), "FIRST");
    attach();
  }
  void attach() {
    volume = &system.emplace().attachDisk({path});
    system->media().setImageGuard([](Medium&, const std::function<bool()>&) {});
  }
  [[nodiscard]] const File& image() const { return *volume->ucb().medium->pages().store().files().front(); }
};

/// One byte to a page. It calls `betweenWrites` in the middle of a checkpoint.
class ByteStore final : public PageStore {
 public:
  ByteStore(const std::string& path, std::function<void(File&)> betweenWrites)
      : file_(realHost().open(path, FileAccess::ReadWrite)), betweenWrites_(std::move(betweenWrites)) {}

  [[nodiscard]] Bytes read(PageNumber number) const override { return file_->readExactly(number, 1); }
  void write(PageNumber number, ByteView packed) override {
    if (number == 1) betweenWrites_(*file_);
    file_->write(number, packed);
  }
  void finishCheckpoint() override {}
  [[nodiscard]] std::vector<File*> files() const override { return {file_.get()}; }

 private:
  std::unique_ptr<File> file_;
  std::function<void(File&)> betweenWrites_;
};

TEST_CASE_FIXTURE(Unwatched, "after losing its lease a medium writes nothing while the other program stays") {
  saveCards(*volume, "SECOND");
  takeLeaseAway(image());
  auto other = realHost().open(path, FileAccess::ReadWrite);
  const Bytes before = bytesOf(*other);
  CHECK(errorOf([&] { saveCards(*volume, "THIRD"); }).fault() == Fault::ReadOnly);
  CHECK(errorOf([&] { system->media().checkpoint(); }).fault() == Fault::Busy);
  CHECK(bytesOf(*other) == before);
  SUBCASE("and finishes if that one wrote nothing") {
    other.reset();
    system->media().checkpoint();
    CHECK_FALSE(realHost().exists(Journal::pathFor(path)));
    attach();
    CHECK(volume->vtoc().names() == std::vector<std::string>{"FIRST", "SECOND"});
  }
  SUBCASE("and never if it did") {
    other->write(other->size(), Bytes{1});
    const Bytes theirs = bytesOf(*other);
    other.reset();
    CHECK(errorOf([&] { system->media().checkpoint(); }).fault() == Fault::ReadOnly);
    attach();
    CHECK(bytesOf(image()) == theirs);
    CHECK(volume->readOnlyReason().find("is not applied") != std::string::npos);
  }
}

TEST_CASE("a checkpoint stops at the very write before which the lease or the path is lost") {
  setLogSink([](const std::string&) {});
  const Scratch scratch;
  const std::string path = scratch.path("image");
  realHost().open(path, FileAccess::Create)->write(0, asBytes("old"));
  std::function<void(File&)> loss;
  SUBCASE("the lease") { loss = takeLeaseAway; }
  SUBCASE("the path") {
    loss = [&](File&) { realHost().remove(path); };
  }
  Media media(realHost(), 0);
  Medium& medium = media.add(std::make_unique<ByteStore>(path, loss), {});
  Transaction transaction(media);
  for (PageNumber page = 0; page < 3; ++page) medium.write(page, toBytes(asBytes("N")));
  transaction.commit();
  for (int attempt = 0; attempt < 2; ++attempt) CHECK(errorOf([&] { media.checkpoint(); }).fault() == Fault::ReadOnly);
  CHECK(asText(bytesOf(*medium.pages().store().files().front())) == "Nld");
  CHECK(realHost().exists(Journal::pathFor(path)));
}

TEST_CASE_FIXTURE(Unwatched, "neither a commit nor a sync is acknowledged once the image has been replaced") {
  shell(fmt::format("cp {0} {0}.copy", path));
  saveCards(*volume, "SECOND");
  {
    Transaction transaction(system->media());
    saveCards(*volume, "THIRD");
    realHost().rename(path + ".copy", path);
    CHECK(errorOf([&] { transaction.commit(); }).fault() == Fault::ReadOnly);
  }
  CHECK(errorOf([&] { system->media().sync(); }).fault() == Fault::Io);
  CHECK(errorOf([&] { system->media().checkpoint(); }).fault() == Fault::ReadOnly);
  // The replacement is the same as the image that the journal was written for.
  attach();
  CHECK(volume->vtoc().names() == std::vector<std::string>{"FIRST", "SECOND"});
}

TEST_CASE_FIXTURE(Unwatched, "what another program wrote to an idle image is read at once, and never written over") {
  CHECK(readRecords(*volume, "FIRST") == cards("FIRST", 50));
  shell(fmt::format("cp {0} {0}.copy", path));
  {
    System other;
    saveCards(other.attachDisk({path + ".copy"}), "THEIRS");
  }
  shell(fmt::format("cat {0}.copy > {0}", path));
  SUBCASE("reading") {
    CHECK(readRecords(*volume, "THEIRS") == cards("THEIRS", 50));
    shell(fmt::format("truncate -s 600 {}", path));
    CHECK(errorOf([&] { readRecords(*volume, "FIRST"); }).fault() == Fault::Corrupt);
  }
  SUBCASE("writing") {
    CHECK(errorOf([&] { volume->ucb().medium->write(5, {}); }).fault() == Fault::ReadOnly);
    system.reset();
    CHECK(shell(fmt::format("cmp {0}.copy {0}", path)) == "");
  }
}

TEST_CASE("no part of a split volume is written while another program has one open") {
  setLogSink([](const std::string&) {});
  const Scratch scratch;
  const std::string path = scratch.path("disk_1.img");
  {
    System system;
    newDisk(system, path, "V", "2311", 6, std::nullopt);
  }
  {
    const auto first = realHost().open(path, FileAccess::ReadWrite);
    const std::size_t border = 512 + (first->size() - 512) / 2;
    Bytes second = first->readExactly(0, 512);
    second[17] = 2;
    append(second, first->readExactly(border, first->size() - border));
    realHost().open(splitPartPath(path, 2), FileAccess::Create)->write(0, second);
    first->write(17, Bytes{1, 2, 0});
    first->resize(border);
  }
  auto other = realHost().open(splitPartPath(path, 2), FileAccess::ReadWrite);
  CHECK(System().attachDisk({path}).readOnlyReason() == kOpenElsewhere);
  other.reset();
  System system;
  DiskVolume& volume = system.attachDisk({path});
  saveCards(volume, "FIRST");
  other = realHost().open(splitPartPath(path, 2), FileAccess::ReadWrite);
  CHECK_FALSE(realHost().exists(Journal::pathFor(path)));
  CHECK(errorOf([&] { saveCards(volume, "SECOND"); }).fault() == Fault::ReadOnly);
}

}  // namespace
}  // namespace os360::test
