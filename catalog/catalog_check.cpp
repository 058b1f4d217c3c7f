#include "catalog/catalog_check.h"

#include <deque>
#include <map>

#include "catalog/catalog.h"
#include "catalog/index.h"
#include "dm/system/system.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

using Type = IndexEntry::Type;

/// Walks a whole SYSCTLG, noting each fault and, where the right value follows from the entries, the mended block.
class CatalogSurvey {
 public:
  explicit CatalogSurvey(DiskVolume& volume) : file_(volume, Deb::Rights::Input) {
    if (!file_.formatted()) return;
    attempt("SYSCTLG", [this] {
      readKeys();
      pending_.push_back({"", {}, kVolumeIndex});
      for (; !pending_.empty(); pending_.pop_front())
        attempt(pending_.front().title(), [this] { checkIndex(pending_.front()); });
      if (readable) checkSpace();
    });
  }

  [[nodiscard]] DiskRecord encode(const IndexBlock& block) const {
    return block.encode(file_.behind(block.address, blocksPerTrack_) == block.next);
  }

  std::vector<CatalogFaults::Item> faults;
  std::map<Ttr, IndexBlock> mended;
  bool readable = true;

 private:
  /// An index still to be checked, with the entry that points to it and the block which holds that.
  struct Level {
    std::string name;
    IndexEntry pointer;
    Ttr first;
    Ttr parentBlock;
    [[nodiscard]] std::string title() const { return name.empty() ? "the volume index" : "index " + name; }
  };
  struct Block {
    Name8 key;
    bool reached = false;
  };

  template <typename... Args>
  void note(const std::string& where, fmt::format_string<Args...> format, Args&&... arguments) {
    faults.push_back({where + ": " + fmt::format(format, std::forward<Args>(arguments)...)});
  }

  /// For a fault that the caller mends.
  template <typename... Args>
  void noteDerived(const std::string& where, fmt::format_string<Args...> format, Args&&... arguments) {
    note(where, format, std::forward<Args>(arguments)...);
    faults.back().derived = true;
  }

  void attempt(const std::string& where, const std::function<void()>& step) {
    try {
      step();
    } catch (const Error& error) {
      note(where, "{}", error.what());
      readable = false;
    }
  }

  IndexBlock& mend(Ttr address) {
    return mended.try_emplace(address, IndexBlock::decode(file_.read(address))).first->second;
  }
  Block& blockAt(Ttr address) { return blocks_[std::size_t{address.track} * blocksPerTrack_ + address.record - 1]; }
  [[nodiscard]] Ttr addressOf(std::size_t number) const {
    return {narrow<std::uint32_t>(number / blocksPerTrack_), narrow<std::uint8_t>(number % blocksPerTrack_ + 1)};
  }

  void readKeys() {
    for (std::uint32_t track = 0; track < file_.io().deb().tracks(); ++track) {
      const std::vector<DiskRecord> records = file_.io().readTrack(track);
      if (track == 0) blocksPerTrack_ = narrow<std::uint8_t>(records.size());
      if (records.empty() || records.size() != blocksPerTrack_)
        fail(Fault::Corrupt, "its track {} is not filled with blocks", track);
      for (const DiskRecord& record : records) {
        if (record.key.size() != kCatalogKeyLength || record.data.size() != kCatalogBlockSize ||
            record.address != addressOf(blocks_.size()))
          fail(Fault::Corrupt, "record {} is not a catalog block", record.address.text());
        blocks_.push_back({Name8::decode(record.key)});
      }
    }
  }

  void reach(Ttr address) {
    if (std::exchange(blockAt(address).reached, true)) fail(Fault::Corrupt, "block {} is used twice", address.text());
  }

  void checkIndex(const Level& level) {
    const Index index(file_, level.first);
    for (const IndexBlock& block : index.blocks()) {
      reach(block.address);
      checkBlock(level, block);
    }
    const std::vector<IndexEntry> entries = index.entries();
    if (!index.ordered()) fail(Fault::Corrupt, "its names are out of order, or a block in mid-chain is empty");
    if (index.blocks().front().entries.size() == 1 && !entries.empty())
      note(level.title(), "its first block is bare, so the system takes it for empty");
    checkControl(level, index);
    if (level.pointer.type() == Type::GenerationIndex) checkGenerations(level, entries);
    for (const IndexBlock& block : index.blocks()) {
      for (const IndexEntry& entry : block.entries) checkEntry(level, index, entry, block.address);
    }
  }

  void checkBlock(const Level& level, const IndexBlock& block) {
    const DiskRecord stored = file_.read(block.address);
    const DiskRecord right = encode(block);
    if (stored.key != right.key)
      noteDerived(level.title(), "block {} has the wrong key, which misleads the system's search",
                  block.address.text());
    if (stored.data != right.data)
      noteDerived(level.title(), "block {} is not zero behind its link entry", block.address.text());
    if (stored.key != right.key || stored.data != right.data) mend(block.address);
  }

  void checkControl(const Level& level, const Index& index) {
    const IndexEntry& control = index.control();
    IndexEntry right = control;
    right.ttr = index.blocks().back().address;
    if (control.ttr != right.ttr)
      noteDerived(level.title(), "its control entry names {} as its last block, not {}", control.ttr.text(),
                  right.ttr.text());
    if (control.isIndexControl()) {
      const std::size_t aliases = aliases_[level.first];
      if (control.firstBlock() != level.first)
        fail(Fault::Corrupt, "its control entry names {} as its first block, not {}", control.firstBlock().text(),
             level.first.text());
      if (control.aliases() != aliases)
        noteDerived(level.title(), "its control entry counts {} aliases, not {}", control.aliases(), aliases);
      right.setAliases(aliases);
    }
    if (right != control) mend(level.first).entries.front() = right;
  }

  void checkGenerations(const Level& level, const std::vector<IndexEntry>& entries) {
    const unsigned limit = level.pointer.rule().limit;
    if (limit == 0 || entries.size() > limit)
      note(level.title(), "it holds {} generations with a limit of {}", entries.size(), limit);
    std::optional<int> previous;
    for (const IndexEntry& entry : entries) {
      const auto number = generationNumber(entry.name);
      if (!entry.isDataSet() || number.value_or(0) == 0 || number == previous)
        note(level.title(), "{} is not a generation of its own", flipGeneration(entry.name).text());
      previous = number;
    }
    if (level.pointer.generations() == entries.size()) return;
    noteDerived(level.title(), "its entry counts {} generations, not {}", level.pointer.generations(), entries.size());
    for (IndexEntry& entry : mend(level.parentBlock).entries) {
      if (entry.name == level.pointer.name) entry.setGenerations(entries.size());
    }
  }

  void checkEntry(const Level& level, const Index& index, const IndexEntry& entry, Ttr block) {
    if (entry.type() == Type::Control) return;
    const std::string name =
        (level.name.empty() ? "" : level.name + ".") +
        (level.pointer.type() == Type::GenerationIndex ? flipGeneration(entry.name) : entry.name).text();
    if (entry.isIndex()) {
      if (narrow<std::size_t>(std::count(name.begin(), name.end(), '.')) > kDataSetNameLength / 2)
        fail(Fault::Corrupt, "it lies deeper than any name can reach");
      pending_.push_back({name, entry, entry.ttr, block});
    } else if (entry.type() != Type::Alias && entry.type() != Type::ControlVolume) {
      attempt(name, [&] { checkVolumes(entry); });
    } else if (!level.name.empty()) {
      note(name, "an alias or control volume pointer stands outside the volume index");
    } else if (entry.type() == Type::Alias) {
      const auto target = index.find(entry.trueName());
      if (!target || target->type() != Type::Index || target->ttr != entry.ttr)
        note(name, "this alias does not point to an index {}", entry.trueName().text());
      ++aliases_[entry.ttr];
    }
  }

  void checkVolumes(const IndexEntry& entry) {
    std::vector<Ttr> blocks;
    std::ignore = file_.volumesOf(entry, &blocks);
    for (const Ttr block : blocks) {
      reach(block);
      if (blockAt(block).key != Name8::highest())
        fail(Fault::Corrupt, "its volume control block {} has the wrong key", block.text());
    }
  }

  void checkSpace() {
    std::optional<Ttr> firstFree;
    for (std::size_t number = 0; number < blocks_.size(); ++number) {
      if (blocks_[number].reached) continue;
      if (!isFreeKey(blocks_[number].key.bytes)) {
        note("SYSCTLG", "block {} is in use, but no index leads to it", addressOf(number).text());
      } else if (!firstFree) {
        firstFree = addressOf(number);
      }
    }
    const IndexEntry control = IndexBlock::decode(file_.read(kVolumeIndex)).entries.front();
    const Ttr last = addressOf(blocks_.size() - 1);
    const auto text = [](std::optional<Ttr> block) { return block ? block->text() : "none"; };
    if (control.lastBlockOfCatalog() != last)
      noteDerived("SYSCTLG", "it names {} as its last block, not {}", control.lastBlockOfCatalog().text(), last.text());
    if (control.firstFree() != firstFree)
      noteDerived("SYSCTLG", "it names {} as its lowest free block, not {}", text(control.firstFree()),
                  text(firstFree));
    if (control.lastBlockOfCatalog() != last || control.firstFree() != firstFree)
      mend(kVolumeIndex).entries.front().setSpace(last, firstFree);
  }

  CatalogFile file_;
  std::uint8_t blocksPerTrack_ = 0;
  std::vector<Block> blocks_;
  std::deque<Level> pending_;
  std::map<Ttr, std::size_t> aliases_;
};

}  // namespace

CatalogFaults surveyCatalog(DiskVolume& volume) {
  if (!Catalog::existsOn(volume)) return {};
  try {
    const CatalogSurvey survey(volume);
    return {survey.faults, survey.readable};
  } catch (const Error& error) {
    return {{{error.within(kCatalogName).what()}}, false};
  }
}

std::vector<std::string> checkCatalog(DiskVolume& volume) {
  std::vector<std::string> sentences;
  for (const CatalogFaults::Item& fault : surveyCatalog(volume).items) sentences.push_back(fault.text);
  return sentences;
}

bool repairCatalog(DiskVolume& volume) {
  if (!Catalog::existsOn(volume)) return false;
  Transaction transaction(volume.system().media());
  const CatalogSurvey survey(volume);
  if (!survey.readable || survey.mended.empty()) return false;
  const TrackIo io = volume.access(volume.vtoc().obtain(kCatalogName), Deb::Rights::Output, "CATALOG");
  for (const auto& [address, block] : survey.mended) io.update(survey.encode(block));
  transaction.commit();
  return true;
}

}  // namespace os360
