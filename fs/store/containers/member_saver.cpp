#include "fs/store/containers/member_saver.h"

#include <pwd.h>

#include "dm/access/qsam_writer.h"
#include "dm/library/ispf_statistics.h"
#include "fs/store/store.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

/// The name of `user` for ISPF statistics. The last is remembered, since looking one up reads files of the host.
Name8 userName(UserId user) {
  thread_local std::optional<std::pair<UserId, Name8>> last;
  if (last && last->first == user) return last->second;
  passwd entry{};
  passwd* found = nullptr;
  std::vector<char> buffer(16 * kKibibyte);
  getpwuid_r(static_cast<uid_t>(user), &entry, buffer.data(), buffer.size(), &found);
  const std::string name = upperCase(found != nullptr ? found->pw_name : "").substr(0, 7);
  return last.emplace(user, Name8::of(isValidMemberName(name) ? name : "OS360FS")).second;
}

class MemberSaver {
 public:
  MemberSaver(Change& change, const Library& library, Name8 name, RecordOpener oldRecords, const Save& save)
      : change_(change),
        library_(library),
        dsname_(library.name()),
        name_(name),
        save_(save),
        librarian_(library.librarian(change)),
        old_(library.entryOf(change, name)),
        oldRecords_(old_ ? std::move(oldRecords) : nullptr) {}

  void run() {
    willChange(name_);
    for (const DirectoryEntry& entry : sharing()) willChange(entry.name);
    settleFormat();
    const MemberImage* source = save_.origin && save_.origin->member ? &*save_.origin->member : nullptr;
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
  }

 private:
  [[nodiscard]] std::vector<DirectoryEntry> sharing() const { return library_.namesOf(change_, name_); }

  void willChange(Name8 name) const {
    change_.willChange(library_.idOf(name));
    change_.setModified(library_.idOf(name), save_.when);
  }

  /// A library whose format nobody chose takes that of the first member copied into it.
  void settleFormat() {
    const DiskModel& model = library_.disk().model();
    format_ = library_.label(change_).format;
    const bool unchosen = library_.formatIsOpen(change_);
    if (unchosen && librarian_.directory()->size() == (old_ ? 1U : 0U) &&
        (!old_ || library_.read(change_, name_).longestBlock() == 0)) {
      const Format wanted = save_.origin && save_.origin->member ? save_.origin->format : kCards;
      const Format fitted = fitToDevice(wanted, model.bestBlockSize(), model.largestRecord);
      if (fitted != format_) library_.editLabels(change_, [&](DataSetLabel& label) { label.format = fitted; });
      format_ = fitted;
    }
    // An empty member fits any format, so it leaves the choice open.
    if (unchosen && save_.bytes->size() > 0)
      change_.editNotes(library_.id(), [](Notes& notes) { notes.formatIsGuess = false; });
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
          !library_.read(change_, sibling.name).sameBlocksAs(source))
        continue;
      DirectoryEntry entry = source.entries.front();
      if (entry.pointerCount != here->pointerCount) continue;
      entry.ttr = here->ttr;
      for (std::size_t i = 0; i < entry.pointerCount; ++i) entry.setPointer(i, here->pointer(i).ttr);
      librarian_.stow(entry);
      DirectoryEntry other = librarian_.directory()->find(sibling.name).value();
      other.alias = sibling.alias;
      change_.willRewrite(library_.idOf(other.name));
      librarian_.stow(other);
      return true;
    }
    return false;
  }

  void patch() {
    const MemberImage before = library_.read(change_, name_);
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
    Save patched = save_;
    patched.origin = std::make_shared<const Origin>(Origin{anyBlock, std::nullopt, lengths});
    patched.records(anyBlock).forEach([&](ByteView block) {
      if (count == lengths.size() || block.size() != lengths[count]) refuse("a change of length would break it");
      if (listAt && listAt->ttr == addresses[count] && !sameBytes(block, noteList))
        refuse("its note list would no longer point at its segments");
      after.addBlock(addresses[count++], block);
    });
    if (count != lengths.size()) refuse("a change of length would break it");
    librarian_.store(after);
  }

  /// Statistics are brought up to date; any other user data is kept.
  [[nodiscard]] Bytes userDataFor(const std::optional<DirectoryEntry>& entry, std::uint64_t lines) const {
    auto statistics = entry ? IspfStatistics::of(*entry) : std::nullopt;
    if (statistics) statistics->update(lines, save_.when, userName(change_.user()));
    if (statistics) return statistics->encode();
    if (entry && entry->userLength > 0) return toBytes(entry->userData());
    return format_.recfm.undefined() ? Bytes()
                                     : IspfStatistics::fresh(lines, save_.when, userName(change_.user())).encode();
  }

  void storeRecords(const MemberImage* source) {
    if (!old_ && format_.recfm.undefined() && librarian_.directory()->holdsLoadModules()) {
      fail(Fault::NotPermitted,
           "{} holds load modules, and bytes alone do not make one; copy the module from within the mount, or bring "
           "its library in through .xmit/",
           dsname_);
    }
    const ParsedRecords records = save_.records(format_, oldRecords_);
    const std::uint64_t lines = records.profile.records;
    const Bytes userData = source != nullptr ? toBytes(source->entries.front().userData()) : userDataFor(old_, lines);
    librarian_.store(name_, userData, tracksNeeded(records.profile, format_, library_.disk().model()),
                     [&](QsamWriter& writer) { records.forEach([&writer](ByteView record) { writer.put(record); }); });
    for (DirectoryEntry entry : sharing()) {
      if (entry.name == name_ || !IspfStatistics::of(entry)) continue;
      entry.setUserData(userDataFor(entry, lines));
      librarian_.stow(entry);
    }
  }

  Change& change_;
  const Library& library_;
  const std::string& dsname_;
  Name8 name_;
  const Save& save_;
  Librarian librarian_;
  std::optional<DirectoryEntry> old_;
  RecordOpener oldRecords_;
  Format format_;
};

}  // namespace

void saveMember(Change& change, const Library& library, Name8 name, RecordOpener oldRecords, const Save& save) {
  MemberSaver(change, library, name, std::move(oldRecords), save).run();
}

}  // namespace os360
