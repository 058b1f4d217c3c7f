#include "fs/store/containers/direct_data_set.h"

#include "dm/access/direct/bdam.h"
#include "dm/access/direct/direct_load.h"
#include "dm/base/blocking.h"
#include "fs/store/containers/user_labels.h"
#include "fs/store/store.h"

namespace os360 {

namespace {

/// The format of the records that the file shows.
Format shownFormat(const Format& stored) {
  if (stored.keylen == 0) return stored;
  const std::uint32_t length = stored.keylen + stored.blksize;
  return stored.recfm.fixed() ? Format{kRecfmFB, length, length} : Format{kRecfmU, 0, length};
}

class KeyedBlocks final : public RecordSource {
 public:
  KeyedBlocks(System& system, const Dd& dd, UserId user)
      : task_(system, {user}), reader_(task_, {task_.allocate(dd).ddname}, OpenMode::Input) {}

  [[nodiscard]] Format format() const override { return shownFormat(reader_.format()); }
  std::optional<ByteView> next() override {
    const auto block = reader_.readBlock();
    if (!block) return std::nullopt;
    if (format().recfm.fixed() && block->length != format().lrecl)
      fail(Fault::Corrupt, "the block at TTR {} has the wrong length", block->address.ttr.text());
    return block->area.first(block->length);
  }
  [[nodiscard]] Bytes mark() const override {
    Bytes mark(5);
    put16(mark, 0, reader_.note().volume);
    reader_.note().ttr.encode(mark, 2);
    return mark;
  }
  void resume(ByteView mark) override {
    reader_.point({get16(mark, 0), Ttr::decode(mark, 2)});
    next();
  }

 private:
  Task task_;
  Bsam reader_;
};

/// Passes on the blocks that the saved records make, keys first.
void forEachBlock(const ParsedRecords& records, const Format& stored, const PutRecord& sink) {
  if (stored.keylen > 0) return records.forEach(sink);
  Bytes area(stored.blksize);
  Blocker blocker(stored, area, [&](std::size_t length) {
    sink(slice(area, 0, length));
    return MutableBytes(area);
  });
  records.forEach([&](ByteView record) { blocker.put(record); });
  blocker.flush();
}

/// Returns false, having written nothing, unless the new blocks have the lengths of the old.
bool updateInPlace(Task& task, const std::string& ddname, const std::function<void(const PutRecord&)>& newBlocks) {
  bool sameLengths = true;
  Bsam measured(task, {ddname}, OpenMode::Input);
  newBlocks([&](ByteView block) {
    const auto old = sameLengths ? measured.readBlock() : std::nullopt;
    sameLengths = old && old->length == block.size() && old->address.volume == 0;
  });
  if (!sameLengths || measured.readBlock()) return false;
  Bsam reader(task, {ddname}, OpenMode::Input);
  Bdam bdam(task, {ddname}, OpenMode::Update);
  BdamDecb decb;
  newBlocks([&](ByteView block) {
    const BlockBuffer old = reader.readBlock().value();
    if (!sameBytes(old.area.first(old.length), block))
      bdam.write(decb, old.address.ttr, block.subspan(old.keyLength), block.first(old.keyLength));
  });
  return true;
}

}  // namespace

RecordOpener DirectDataSet::records(Access& access) const {
  if (storedFormat(access).keylen == 0) return SequentialDataSet::records(access);
  return [&system = access.system(), dd = dd(access), user = access.user()] {
    return std::make_unique<KeyedBlocks>(system, dd, user);
  };
}

// A copy in a view that translates must not be taken for text.
Origin DirectDataSet::origin(Access& access, const View& view) const {
  Origin origin = SequentialDataSet::origin(access, view.untranslated());
  if (&view != &view.untranslated()) origin.format = {kRecfmU, 0, shownFormat(storedFormat(access)).blksize};
  return origin;
}

SaveTarget DirectDataSet::recordTarget(Access& access) const { return {shownFormat(storedFormat(access)), false}; }

void DirectDataSet::saveRecords(Change& change, const Save& given) {
  const Format stored = storedFormat(change);
  given.requireUserLabels(digestOfUserLabels(disk(), label(change)));
  given.requireSameBlocks(stored);
  const bool wasEmpty = isEmpty(change);
  Save save = given;
  save.view = &given.view->untranslated();
  if (!wasEmpty && !(save.origin && save.origin->format.recfm.variable())) save.origin = nullptr;
  const ParsedRecords parsed = save.records(shownFormat(stored), records(change));
  const auto newBlocks = [&](const PutRecord& sink) { forEachBlock(parsed, stored, sink); };
  Dd output = dd(change);
  output.growBy = narrow<std::uint32_t>(
      std::min<std::uint64_t>(2 * save.bytes->size() / disk().model().largestRecord + 1, Ttr::kHighestTrack));
  output.undoneByCaller = true;
  willChange(change);
  Task task(change.system(), {change.user()});
  task.allocate(output);
  if (!updateInPlace(task, output.ddname, newBlocks)) {
    if (!stored.recfm.fixed() && !wasEmpty && save.bytes->size() > 0)
      fail(Fault::Invalid,
           "its blocks would change in length or number, and so move from the addresses that programs know; truncate "
           "it first if that is meant");
    DirectLoad load(task, {output.ddname});
    newBlocks([&](ByteView block) { load.writeBlock(block); });
  }
  task.end();
}

}  // namespace os360
