#include "fs/tree/direct_file.h"

#include "dm/access/blocking.h"
#include "dm/access/direct/bdam.h"
#include "dm/access/direct/direct_writer.h"
#include "dm/job/allocation.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

using BlockSink = std::function<void(ByteView block)>;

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
void forEachBlock(const Save& save, const Format& stored, const std::vector<std::uint32_t>& lengths,
                  const BlockSink& sink) {
  if (stored.keylen > 0) return save.forEachRecord(shownFormat(stored), sink, lengths);
  Bytes area(stored.blksize);
  Blocker blocker(stored, area, [&](std::size_t length) {
    sink(slice(area, 0, length));
    return MutableBytes(area);
  });
  save.forEachRecord(
      stored, [&](ByteView record) { blocker.put(record); }, lengths);
  blocker.flush();
}

/// Returns false, having written nothing, unless the new blocks have the lengths of the old.
bool updateInPlace(Task& task, const std::string& ddname, const std::function<void(const BlockSink&)>& newBlocks) {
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

RecordOpener DirectFile::records(UserId user) const {
  if (storedFormat().keylen == 0) return SequentialFile::records(user);
  data().requireReadable(user);
  return [&system = site().system, dd = dd(), user] { return std::make_unique<KeyedBlocks>(system, dd, user); };
}

// A copy in the default view must not be taken for text.
Origin DirectFile::origin(UserId user) const {
  if (view() != View::Default) return SequentialFile::origin(user);
  Origin origin{{kRecfmU, 0, shownFormat(storedFormat()).blksize}};
  forEachRecord(*records(user)(),
                [&](ByteView record) { origin.lengths.push_back(narrow<std::uint32_t>(record.size())); });
  return origin;
}

DirectoryNode::Target DirectFile::target(UserId user) const {
  requireChangeable(data().disk(), data().label(), user);
  return {"", shownFormat(storedFormat()), false};
}

void DirectFile::replace(const Save& given) {
  const Format stored = storedFormat();
  const bool wasEmpty = isEmpty(given.user);
  Save save = given;
  save.view = byteView();
  if (!wasEmpty) save.origin = nullptr;
  const std::vector<std::uint32_t> lengths = save.keptLengths(shownFormat(stored), records(save.user));
  const auto newBlocks = [&](const BlockSink& sink) { forEachBlock(save, stored, lengths, sink); };
  Dd output = dd();
  output.growBy = narrow<std::uint32_t>(
      std::min<std::uint64_t>(2 * save.bytes.size() / data().disk().model().largestRecord + 1, Ttr::kHighestTrack));
  site().touch(output.dsname);
  Task task(site().system, {save.user});
  task.allocate(output);
  if (!updateInPlace(task, output.ddname, newBlocks)) {
    if (!stored.recfm.fixed() && !wasEmpty && save.bytes.size() > 0)
      fail(Fault::Invalid,
           "its blocks would change in length or number, and so move from the addresses that programs know; truncate "
           "it first if that is meant");
    DirectLoad load(task, {output.ddname});
    newBlocks([&](ByteView block) { load.writeBlock(block); });
  }
  task.end();
  site().modified[subject()] = save.when;
}

}  // namespace os360
