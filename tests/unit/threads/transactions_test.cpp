#include <fcntl.h>
#include <unistd.h>

#include <future>
#include <latch>

#include "support/support.h"

namespace os360::test {
namespace {

Medium& imageOf(Volume& volume) { return *volume.ucb().medium; }

void putCards(DiskVolume& volume, const std::string& dsname, std::size_t count = 30) {
  writeRecords(volume.system(),
               {.dsname = dsname,
                .status = Status::New,
                .volumes = {volume.name()},
                .dcb = DcbAttributes::of({kRecfmFB, 80, 800})},
               cards(dsname, count));
}

struct TwoDisks {
  Scratch scratch;
  System system;
  DiskVolume& first = newDisk(system, scratch.path("first"), "FIRST");
  DiskVolume& second = newDisk(system, scratch.path("second"), "SECOND");
};

}  // namespace

TEST_CASE_FIXTURE(TwoDisks, "one image commits, syncs and is read while another's transaction is open and then fails") {
  std::latch written(1);
  std::latch otherDone(1);
  const std::uint64_t firstEpoch = first.epoch();
  const std::uint64_t secondEpoch = second.epoch();
  auto failing = std::async(std::launch::async, [&] {
    Transaction transaction(system.media(), SomeImages{});
    transaction.include(imageOf(first));
    putCards(first, "UNDONE");
    written.count_down();
    otherDone.wait();
    fail(Fault::Io, "given up");
  });
  written.wait();
  {
    Transaction transaction(system.media(), SomeImages{});
    CHECK(system.media().inTransaction());
    transaction.include(imageOf(second));
    putCards(second, "KEPT");
    transaction.commit();
  }
  system.media().sync(imageOf(second));
  CHECK(readRecords(second, "KEPT") == cards("KEPT", 30));
  otherDone.count_down();
  CHECK(errorOf([&] { failing.get(); }).fault() == Fault::Io);
  CHECK(first.vtoc().names().empty());
  CHECK(second.vtoc().names() == std::vector<std::string>{"KEPT"});
  CHECK(first.epoch() > firstEpoch);
  CHECK(second.epoch() == secondEpoch);
}

TEST_CASE_FIXTURE(TwoDisks, "a write to an image that is not included fails, whatever is nested") {
  {
    Transaction transaction(system.media(), SomeImages{});
    transaction.include(imageOf(first));
    const Transaction inner(system.media());
    CHECK(errorOf([&] { putCards(second, "ESCAPED"); }).fault() == Fault::NotPermitted);
    transaction.commit();
  }
  CHECK_FALSE(system.media().inTransaction());
  CHECK(second.vtoc().names().empty());
}

TEST_CASE_FIXTURE(TwoDisks, "transactions of one, two and all images exclude each other where they meet") {
  std::vector<std::future<void>> workers;
  workers.reserve(4);
  for (std::size_t worker = 0; worker < 4; ++worker) {
    workers.push_back(std::async(std::launch::async, [&, worker] {
      const std::vector<std::vector<DiskVolume*>> choices{{&first}, {&second}, {&first, &second}, {&first, &second}};
      for (std::size_t turn = 0; turn < 10; ++turn) {
        std::optional<Transaction> transaction;
        worker == 3 ? transaction.emplace(system.media()) : transaction.emplace(system.media(), SomeImages{});
        for (DiskVolume* volume : choices[worker]) {
          transaction->include(imageOf(*volume));
          putCards(*volume, fmt::format("W{}.T{}", worker, turn));
        }
        if (turn % 2 == 0) transaction->commit();
      }
    }));
  }
  for (auto& worker : workers) worker.get();
  for (DiskVolume* volume : {&first, &second}) {
    CHECK(volume->vtoc().names().size() == 15);
    for (const std::string& name : volume->vtoc().names()) {
      CHECK((name.back() - '0') % 2 == 0);
      CHECK(readRecords(*volume, name) == cards(name, 30));
    }
  }
}

TEST_CASE_FIXTURE(TwoDisks, "the watcher returns to a busy image, and passes one that a transaction holds") {
  std::atomic<int> refusals = 0;
  system.media().setImageGuard([&](Medium& medium, const std::function<bool()>& attend) {
    if (&medium == &imageOf(second) && refusals < 3) {
      ++refusals;
    } else {
      attend();
    }
  });
  putCards(second, "SAVED");
  {
    Transaction transaction(system.media(), SomeImages{});
    transaction.include(imageOf(first));
    putCards(first, "OPEN");
    // This returns only when the lease is given up.
    const int reader = ::open(scratch.path("second").c_str(), O_RDONLY);
    CHECK(refusals == 3);
    CHECK_FALSE(imageOf(second).pages().behind());
    ::close(reader);
  }
  system.media().setImageGuard({});
}

}  // namespace os360::test
