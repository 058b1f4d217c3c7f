#include "fs/tree/member_store.h"

#include "dm/library/ispf_statistics.h"
#include "fs/tree/library_directory.h"
#include "fs/tree/member_file.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

class MemberStore {
 public:
  MemberStore(Site& site, const LabeledDataSet& library, Name8 name, const Save& save)
      : site_(site),
        library_(library),
        dsname_(library.ref().dsname),
        name_(name),
        save_(save),
        librarian_(librarianOf(site, library, save.user)),
        old_(librarian_.directory()->find(name)) {}

  void run() {
    site_.touch(dsname_, name_.text());
    for (const DirectoryEntry& entry : sharing()) site_.touch(dsname_, entry.name.text());
    settleFormat();
    const MemberImage* source = save_.origin != nullptr && save_.origin->member ? &*save_.origin->member : nullptr;
    if (source != nullptr && takesBlocksOf(*source)) {
      copy(*source);
    } else if (source != nullptr && source->hasPointers()) {
      fail(Fault::Invalid, "it is a load module of format {}, and {} is {}; copy it to a library of its own format",
           save_.origin->format.recfm.text(), dsname_, format_.text());
    } else if (old_ && old_->pointerCount > 0) {
      patch();
    } else {
      storeRecords(source);
    }
    const auto stored = librarian_.directory()->find(name_);
    if (!IspfStatistics::of(stored.value())) site_.modified[Site::subjectOf(dsname_, name_.text())] = save_.when;
  }

 private:
  [[nodiscard]] std::vector<DirectoryEntry> sharing() const {
    const auto entry = librarian_.directory()->find(name_);
    return entry ? librarian_.directory()->entriesAt(entry->ttr) : std::vector<DirectoryEntry>();
  }

  /// A library whose format nobody chose takes that of the first member copied into it.
  void settleFormat() {
    const DiskModel& model = library_.disk().model();
    format_ = library_.label().format;
    const bool unchosen = !format_.recfm.isSet() || site_.guessedFormats.contains(dsname_);
    if (unchosen && librarian_.directory()->size() == (old_ ? 1U : 0U) &&
        (!old_ || readMember(library_, name_, save_.user).longestBlock() == 0)) {
      const Format wanted =
          save_.origin != nullptr && save_.origin->member ? save_.origin->format : Format{kRecfmFB, 80};
      const Format fitted = fitToDevice(wanted, model.bestBlockSize(), model.largestRecord);
      if (fitted != format_) library_.editLabels([&](DataSetLabel& label) { label.format = fitted; });
      format_ = fitted;
    }
    // An empty member fits any format, so it leaves the choice open.
    if (save_.bytes.size() > 0) site_.guessedFormats.erase(dsname_);
    format_ = format_.completed(model.bestBlockSize());
  }

  [[nodiscard]] bool takesBlocksOf(const MemberImage& source) const {
    const Format& from = save_.origin->format;
    if (from.keylen != format_.keylen || from.recfm.undefined() != format_.recfm.undefined()) return false;
    if (from.recfm.undefined()) return true;
    return from.recfm == format_.recfm && from.lrecl == format_.lrecl &&
           source.longestBlock() <= std::min<std::size_t>(format_.blksize, library_.disk().model().largestRecord);
  }

  void copy(const MemberImage& source) {
    if (source.entries.front().name == name_ && joinCopiedSibling(source)) return;
    MemberImage member = source;
    DirectoryEntry entry = source.entries.front();
    entry.name = name_;
    // A load module's alias has user data of its own form, so it stays an alias even where it is alone.
    if (entry.pointerCount == 0) entry.alias = old_ && old_->alias;
    member.entries = {entry};
    librarian_.store(member);
  }

  /// If another of its names has been copied here already, makes this one share those blocks, as in the source.
  bool joinCopiedSibling(const MemberImage& source) {
    for (const DirectoryEntry& sibling : std::span(source.entries).subspan(1)) {
      const auto here = librarian_.directory()->find(sibling.name);
      if (!here || here->pointerCount != sibling.pointerCount ||
          !readMember(library_, sibling.name, save_.user).sameBlocksAs(source))
        continue;
      DirectoryEntry entry = source.entries.front();
      if (entry.pointerCount != here->pointerCount) continue;
      entry.ttr = here->ttr;
      for (std::size_t i = 0; i < entry.pointerCount; ++i) entry.setPointer(i, here->pointer(i).ttr);
      librarian_.stow(entry);
      DirectoryEntry other = librarian_.directory()->find(sibling.name).value();
      other.alias = sibling.alias;
      site_.touch(dsname_, other.name.text());
      librarian_.stow(other);
      return true;
    }
    return false;
  }

  void patch() {
    const MemberImage before = readMember(library_, name_, save_.user);
    std::vector<std::uint32_t> lengths;
    std::vector<Ttr> addresses;
    Bytes noteList;
    const auto listAt = before.noteList();
    before.forEachBlock([&](Ttr address, ByteView block) {
      lengths.push_back(narrow<std::uint32_t>(block.size()));
      addresses.push_back(address);
      if (listAt && listAt->ttr == address) noteList = toBytes(block);
    });
    const auto refuse = [](std::string_view what) {
      fail(Fault::NotPermitted,
           "it is a load module, and {}; patch it at the same length, or copy a whole module from within the mount",
           what);
    };
    if (!format_.recfm.undefined() || format_.keylen > 0) refuse("its blocks cannot be rebuilt from records");
    MemberImage after(std::make_shared<Spool>());
    after.entries = before.entries;
    std::size_t count = 0;
    Format anyBlock = format_;
    anyBlock.blksize = kLargestBlock;
    save_.forEachRecord(
        anyBlock,
        [&](ByteView block) {
          if (count == lengths.size() || block.size() != lengths[count]) refuse("a change of length would break it");
          if (listAt && listAt->ttr == addresses[count] && !sameBytes(block, noteList))
            refuse("its note list would no longer point at its segments");
          after.addBlock(addresses[count++], block);
        },
        lengths);
    if (count != lengths.size()) refuse("a change of length would break it");
    librarian_.store(after);
  }

  /// Statistics are brought up to date; any other user data is kept.
  [[nodiscard]] Bytes userDataFor(const std::optional<DirectoryEntry>& entry, std::uint64_t lines) const {
    auto statistics = entry ? IspfStatistics::of(*entry) : std::nullopt;
    if (statistics) statistics->update(lines, save_.when, site_.userName(save_.user));
    if (statistics) return statistics->encode();
    if (entry && entry->userLength > 0) return toBytes(entry->userData());
    return format_.recfm.undefined() ? Bytes()
                                     : IspfStatistics::fresh(lines, save_.when, site_.userName(save_.user)).encode();
  }

  void storeRecords(const MemberImage* source) {
    if (!old_ && format_.recfm.undefined() && librarian_.directory()->holdsLoadModules()) {
      fail(Fault::NotPermitted,
           "{} holds load modules, and bytes alone do not make one; copy the module from within the mount, or bring "
           "its library in through .xmit/",
           dsname_);
    }
    const std::vector<std::uint32_t> lengths =
        old_ ? save_.keptLengths(format_, MemberFile(site_, save_.view, library_.ref(), name_).records(save_.user))
             : std::vector<std::uint32_t>();
    const std::uint64_t lines = save_.profile(format_).records;
    const Bytes userData = source != nullptr ? toBytes(source->entries.front().userData()) : userDataFor(old_, lines);
    librarian_.store(name_, userData, save_.tracksNeeded(format_, library_.disk().model()), [&](QsamWriter& writer) {
      save_.forEachRecord(
          format_, [&writer](ByteView record) { writer.put(record); }, lengths);
    });
    for (DirectoryEntry entry : sharing()) {
      if (entry.name == name_ || !IspfStatistics::of(entry)) continue;
      entry.setUserData(userDataFor(entry, lines));
      librarian_.stow(entry);
    }
  }

  Site& site_;
  const LabeledDataSet& library_;
  const std::string& dsname_;
  Name8 name_;
  const Save& save_;
  Librarian librarian_;
  std::optional<DirectoryEntry> old_;
  Format format_;
};

}  // namespace

void storeMember(Site& site, const LabeledDataSet& library, Name8 name, const Save& save) {
  MemberStore(site, library, name, save).run();
}

}  // namespace os360
