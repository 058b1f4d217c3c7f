#include <rapidcheck.h>
#include <rapidcheck/state.h>

#include <thread>

#include "fs/names/paths.h"
#include "mkvol/check/check.h"
#include "support/memory_host.h"
#include "support/support.h"
#include "volumes/base/log.h"
#include "volumes/base/words.h"

namespace os360::test {
namespace {

constexpr const char* kImage = "/model.cckd";

/// What the files should hold, by their paths under catalog/.
using Model = std::map<std::string, std::string>;

const std::vector<std::string> kLibraries{"U/LIBA", "U/LIBB"};
const std::vector<std::string> kLevels{"U/DATA", "V"};

/// A volume in memory, with a file system on it.
class Mounted {
 public:
  Mounted() : host_(std::make_unique<MemoryHost>()) {
    setLogSink([](const std::string&) {});
    {
      System system(*host_);
      Catalog::create(newDisk(system, kImage, "MODEL1", "2314", 40), 1);
    }
    mount();
    for (const char* directory : {"U", "U/DATA", "V", "U/LIBA", "U/LIBB"})
      paths().makeDirectory(std::string("catalog/") + directory);
    for (const std::string& library : kLibraries) paths().setAttribute("catalog/" + library, "dsorg", "PO");
  }

  [[nodiscard]] Store& store() const { return *store_; }
  [[nodiscard]] Paths paths() const { return Paths(*tree_); }

  /// With `killed`, the new mount finds the files as they were before the old one could tidy up.
  void remount(bool killed) {
    MemoryDisk disk;
    {
      const Transaction quiet(system_->media());
      disk = host_->disk;
    }
    tree_.reset();
    store_.reset();
    system_.reset();
    host_ = std::make_unique<MemoryHost>(killed ? disk : host_->disk);
    mount();
  }

  [[nodiscard]] std::string faults() const {
    system_->media().checkpoint();
    return checkImage(*host_, {kImage}).faultText();
  }

  /// Every file, read by both its names, which must agree with each other.
  [[nodiscard]] Model files() const {
    Model found;
    std::size_t dataSets = kLibraries.size() + 1;
    for (const auto* directories : {&kLibraries, &kLevels}) {
      for (const std::string& directory : *directories) {
        std::string dsname = directory;
        std::replace(dsname.begin(), dsname.end(), '/', '.');
        for (const std::string& name : paths().list("catalog/" + directory)) {
          const std::string path = fmt::format("{}/{}", directory, name);
          const std::string& text = found[path] = paths().read("catalog/" + path);
          RC_ASSERT(paths().read(fmt::format("volumes/MODEL1/{}{}{}", dsname, directories == &kLibraries ? '/' : '.',
                                             name)) == text);
          dataSets += directories == &kLevels ? 1 : 0;
        }
      }
    }
    RC_ASSERT(paths().list("volumes/MODEL1").size() == dataSets);
    return found;
  }

 private:
  void mount() {
    host_->grantsLeases = true;
    system_ = std::make_unique<System>(*host_);
    system_->attachDisk({kImage});
    store_ = std::make_unique<Store>(*system_, StoreOptions{});
    tree_ = std::make_unique<Tree>(*store_, TreeOptions{});
  }

  std::unique_ptr<MemoryHost> host_;
  std::unique_ptr<System> system_;
  std::unique_ptr<Store> store_;
  std::unique_ptr<Tree> tree_;
};

/// Whatever the size that RapidCheck has reached.
int anyBelow(int limit) { return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange(0, limit)); }

std::string anyPath() {
  const std::vector<std::string> names{"A", "A$", "AA", "A1", "B", "LONGNAME", "#X", "Z9"};
  return *rc::gen::elementOf(anyBelow(3) == 0 ? kLevels : kLibraries) + "/" + *rc::gen::elementOf(names);
}

std::string anyFileOf(const Model& model) {
  RC_PRE(!model.empty());
  return std::next(model.begin(), anyBelow(narrow<int>(model.size())))->first;
}

/// Lines of 0 to 80 columns, different for each seed.
std::string textOf(int seed, int lines) {
  std::string text;
  for (int line = 0; line < lines; ++line) {
    const auto width = narrow<std::size_t>(seed + line * 7) % 80;
    text += (width == 0 ? "" : "¬" + fmt::format("{:.<80}", fmt::format("{}/{}", seed, line)).substr(0, width)) + "\n";
  }
  return text;
}

int anyLength() { return anyBelow(*rc::gen::element(2, 30, 900)); }

using Command = rc::state::Command<Model, Mounted>;

struct Write : Command {
  std::string path = anyPath();
  int seed = anyBelow(1000);
  int lines = anyLength();

  void apply(Model& model) const override { model[path] = textOf(seed, lines); }
  void run(const Model& /*before*/, Mounted& mount) const override {
    mount.paths().write("catalog/" + path, textOf(seed, lines));
    RC_ASSERT(mount.paths().read("catalog/" + path) == textOf(seed, lines));
  }
  void show(std::ostream& out) const override { out << "write " << path << ", " << lines << " lines of seed " << seed; }
};

struct RefusedWrite : Command {
  std::string path = anyPath();
  int lines = anyLength();

  void run(const Model& before, Mounted& mount) const override {
    RC_ASSERT_THROWS_AS(mount.paths().write("catalog/" + path, textOf(0, lines) + "—\n"), Error);
    RC_ASSERT(mount.paths().exists("catalog/" + path) == before.contains(path));
    if (before.contains(path)) RC_ASSERT(mount.paths().read("catalog/" + path) == before.at(path));
  }
  void show(std::ostream& out) const override { out << "fail to write " << path << " after " << lines << " lines"; }
};

/// A command on a file that exists.
struct OnFile : Command {
  std::string path;

  explicit OnFile(const Model& model) : path(anyFileOf(model)) {}
  void checkPreconditions(const Model& model) const override { RC_PRE(model.contains(path)); }
};

struct Append : OnFile {
  using OnFile::OnFile;
  std::string text = textOf(5, 1 + anyBelow(100));

  void apply(Model& model) const override { model[path] += text; }
  void run(const Model& before, Mounted& mount) const override {
    const Node file = mount.paths().follow("catalog/" + path).existing();
    const auto stage =
        mount.store().read({}, [&](Access& access) { return access.store().stages.of(access, file.entry); });
    stage->writeWhole({}, *file.view, {}, [&](Writer& writer) { stage->write(writer, std::nullopt, asBytes(text)); });
    RC_ASSERT(mount.paths().read("catalog/" + path) == before.at(path) + text);
  }
  void show(std::ostream& out) const override { out << "append " << text.size() << " bytes to " << path; }
};

struct Remove : OnFile {
  using OnFile::OnFile;

  void apply(Model& model) const override { model.erase(path); }
  void run(const Model& /*before*/, Mounted& mount) const override {
    mount.paths().remove("catalog/" + path);
    RC_ASSERT(!mount.paths().exists("catalog/" + path));
  }
  void show(std::ostream& out) const override { out << "remove " << path; }
};

struct Move : OnFile {
  using OnFile::OnFile;
  std::string to = anyPath();

  void checkPreconditions(const Model& model) const override { RC_PRE(model.contains(path) && to != path); }
  void apply(Model& model) const override {
    model[to] = model.at(path);
    model.erase(path);
  }
  void run(const Model& before, Mounted& mount) const override {
    const Paths paths = mount.paths();
    paths.rename("catalog/" + path, "catalog/" + to);
    RC_ASSERT(!paths.exists("catalog/" + path));
    RC_ASSERT(paths.read("catalog/" + to) == before.at(path));
  }
  void show(std::ostream& out) const override { out << "move " << path << " to " << to; }
};

struct Remount : Command {
  bool killed = anyBelow(2) == 0;

  void run(const Model& before, Mounted& mount) const override {
    RC_ASSERT(mount.files() == before);
    mount.remount(killed);
    RC_ASSERT(mount.files() == before);
    RC_ASSERT(mount.faults() == "");
  }
  void show(std::ostream& out) const override { out << (killed ? "kill and mount again" : "unmount and mount again"); }
};

TEST_CASE("random saves, moves, removals and remounts match a model") {
  // RC_PARAMS="seed=N max_success=N" tries others.
  setenv("RC_PARAMS", "seed=360 max_success=100 max_size=120", 0);
  CHECK(rc::check([] {
    const auto commands =
        *rc::state::gen::commands(Model(), rc::state::gen::execOneOfWithArgs<Write, Write, Write, Write, RefusedWrite,
                                                                             Append, Remove, Move, Move, Remount>());
    Mounted mount;
    Model model;
    rc::state::runAll(commands, model, mount);
    rc::state::applyAll(commands, model);
    RC_ASSERT(mount.files() == model);
    RC_ASSERT(mount.faults() == "");
  }));
}

TEST_CASE("random changes to an indexed sequential data set match a model") {
  setenv("RC_PARAMS", "seed=360 max_success=100 max_size=120", 0);
  CHECK(rc::check([] {
    const std::string directory = "catalog/KEYED";
    Mounted mount;
    mount.paths().makeDirectory(directory);
    const std::vector<std::pair<std::string, std::string>> attributes{
        {"dsorg", "IS"}, {"recfm", anyBelow(2) == 0 ? "FB" : "VB"}, {"lrecl", "1500"}, {"keylen", "3"}, {"rkp", "5"}};
    for (const auto& [name, value] : attributes) mount.paths().setAttribute(directory, name, value);
    const std::size_t keyColumn = attributes[1].second == "FB" ? 5 : 1;
    const auto lineFor = [&](const std::string& key) {
      return std::string(keyColumn, '-') + key + std::string(narrow<std::size_t>(anyBelow(1400)), 'x') + "\n";
    };
    const auto anyKey = [] { return fmt::format("{:03}", anyBelow(80)); };
    Model model;
    const auto allLines = [&] {
      std::string text;
      for (const auto& [key, line] : model) text += line;
      return text;
    };
    for (int steps = anyBelow(60); steps > 0; --steps) {
      const std::string key = anyKey();
      const std::string path = fmt::format("{}/{}", directory, key);
      const int action = anyBelow(20);
      if (action == 0) {
        for (int count = anyBelow(60); count > 0; --count) {
          const std::string added = anyKey();
          model[added] = lineFor(added);
        }
        mount.paths().write(directory + "/.all", allLines());
      } else if (action == 1) {
        mount.remount(anyBelow(2) == 0);
      } else if (action < 10 && model.erase(key) > 0) {
        mount.paths().remove(path);
      } else {
        mount.paths().write(path, model[key] = lineFor(key));
      }
      RC_ASSERT(mount.paths().exists(path) == model.contains(key));
      RC_ASSERT(mount.paths().read(directory + "/.all") == allLines());
    }
    RC_ASSERT(mount.paths().list(directory).size() == model.size());
    RC_ASSERT(mount.faults() == "");
  }));
}

TEST_CASE("eight writers and eight readers never see a mixture of versions") {
  constexpr int kPairs = 8;
  constexpr int kVersions = 25;
  const Mounted mount;
  const auto pathOf = [](int pair) { return fmt::format("catalog/{}/F{}", pair % 4 == 0 ? "V" : "U/LIBA", pair); };
  const auto versionOf = [](int pair, int version) { return textOf(pair * kVersions + version, 20 + version * 13); };
  std::atomic<int> writing = kPairs;
  std::atomic<int> wrong = 0;
  std::vector<std::thread> threads;
  for (int pair = 0; pair < kPairs; ++pair) mount.paths().write(pathOf(pair), versionOf(pair, 0));
  for (int pair = 0; pair < kPairs; ++pair) {
    threads.emplace_back([&, pair] {
      for (int version = 1; version < kVersions; ++version) mount.paths().write(pathOf(pair), versionOf(pair, version));
      --writing;
    });
    threads.emplace_back([&, pair] {
      for (int version = 0; writing > 0;) {
        const std::string text = mount.paths().read(pathOf(pair));
        while (version < kVersions && text != versionOf(pair, version)) ++version;
        if (version == kVersions) return void(++wrong);
      }
    });
  }
  for (std::thread& thread : threads) thread.join();
  CHECK(wrong == 0);
  for (int pair = 0; pair < kPairs; ++pair) CHECK(mount.paths().read(pathOf(pair)) == versionOf(pair, kVersions - 1));
  CHECK(mount.faults() == "");
}

}  // namespace
}  // namespace os360::test
