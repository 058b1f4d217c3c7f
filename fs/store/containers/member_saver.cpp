#include "fs/store/containers/member_saver.h"

#include <pwd.h>

#include "dm/access/qsam_writer.h"
#include "dm/library/ispf_statistics.h"
#include "dm/library/load_module.h"
#include "fs/store/containers/member_aliases.h"
#include "fs/store/earlier_lines.h"
#include "fs/store/plain_files.h"
#include "fs/store/store.h"
#include "fs/views/not_text.h"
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
  MemberSaver(Change& change, const Library& library, Name8 name, RecordOpener oldRecords, const Legacy* legacy,
              const Save& save)
      : change_(change),
        library_(library),
        dsname_(library.name()),
        name_(name),
        save_(save),
        librarian_(library.librarian(change)),
        old_(library.entryOf(change, name)),
        legacy_(legacy),
        oldRecords_(std::move(oldRecords)) {}

  void run() {
    const auto& carried = save_.carried.entries;
    if (!old_ && !change_.store().oddNames.allows(name_) && (carried.empty() || carried.front().name != name_))
      requireValidMemberName(name_.text());
    willChange(name_);
    settleFormat();
    oldRecords_ = recordsToReplace(change_, fmt::format("{}({})", dsname_, name_.text()), save_, format_, oldRecords_);
    if (legacy_ != nullptr && legacy_->names.size() > 1 && !save_.isLoadModule()) rejoinAliases();
    for (const DirectoryEntry& entry : sharing()) willChange(entry.name);
    if (save_.origin || !carried.empty())
      change_.editNotes(library_.idOf(name_), [](Notes& notes) { notes.plain.reset(); });
    const MemberImage* source = save_.origin && save_.origin->member ? &*save_.origin->member : nullptr;
    if (source != nullptr && takesBlocksOf(*source)) {
      copy(*source);
    } else if (save_.isLoadModule() && (source != nullptr || !format_.recfm.undefined())) {
      fail(Fault::Invalid, "it is a load module, and {} is {}; copy it to a library of its own format", dsname_,
           format_.text());
    } else if (save_.isLoadModule()) {
      copy(carriedModule());
    } else if (old_ && old_->pointerCount > 0) {
      patch();
    } else {
      storeRecords(source);
    }
    if (!save_.isLoadModule())
      aliases_.takeBack(legacy_ != nullptr ? legacy_->parted : change_.store().notes.on(library_.idOf(name_)).parted);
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
    if (library_.takesFormatOf(change_, name_)) {
      Format wanted = format_.recfm.isSet() ? format_ : kCards;
      if (save_.origin && save_.origin->member) {
        wanted = save_.origin->format;
      } else if (save_.attributes.dsorg == Dsorg::IndexedSequential) {
        fail(Fault::NotPermitted,
             "it is a record of an indexed data set, and {} is a library; allocate one with dsutil alloc and "
             "copy .all into that, or move it within one mount",
             dsname_);
      } else if (save_.attributes.recfm) {
        wanted = save_.chooseFormat(model.bestBlockSize(), model.largestRecord);
      }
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
    if (aliases_.joinCopied(source.entries,
                            [&](Name8 sibling) { return library_.read(change_, sibling).sameBlocksAs(source); }))
      return;
    MemberImage member = source;
    DirectoryEntry entry = source.entries.front();
    entry.name = name_;
    // A load module's alias has user data of its own form, so it stays an alias even where it is alone.
    if (entry.pointerCount == 0) entry.alias = old_ && old_->alias;
    member.entries = {entry};
    librarian_.store(member);
  }

  void rejoinAliases() {
    const bool isAlias = legacy_->names.front().alias;
    aliases_.rejoin(*legacy_,
                    isAlias ? std::optional(digestOfRecords(save_.records(format_, oldRecords_))) : std::nullopt);
    old_ = library_.entryOf(change_, name_);
  }

  [[nodiscard]] MemberImage carriedModule() const {
    if (save_.view->hidesRecordEnds(format_) && !save_.carried.hasBlocksOf(save_.bytes->size()))
      fail(Fault::NotPermitted,
           "it is a load module, and its attribute user.blocks is {}; copy it again from its library",
           save_.carried.blocks ? "of another length" : "missing");
    return save_.carried.moduleOf(save_.records(anyBlock()));
  }

  /// A library's block size gives way to a load module's blocks.
  [[nodiscard]] Format anyBlock() const { return {format_.recfm, format_.lrecl, kLargestBlock, format_.keylen}; }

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
           "it is a load module, and {}; patch it at the same length, or copy a whole module, with cp -a if it is in "
           "another mount",
           what);
    };
    if (!format_.recfm.undefined() || format_.keylen > 0) refuse("its blocks cannot be rebuilt from records");
    MemberImage after(std::make_shared<Spool>());
    after.entries = before.entries;
    std::size_t count = 0;
    Save patched = save_;
    patched.origin = std::make_shared<const Origin>(Origin{anyBlock(), std::nullopt, lengths});
    patched.records(anyBlock()).forEach([&](ByteView block) {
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

  /// What a member that exists has, or else what it has brought, or else what it inherits.
  [[nodiscard]] Bytes ownUserData(std::uint64_t lines) const {
    const auto& carried = save_.carried.entries;
    if (old_ && legacy_ == nullptr) return userDataFor(old_, lines);
    if (carried.empty())
      return userDataFor(legacy_ != nullptr ? std::optional(legacy_->names.front()) : std::nullopt, lines);
    // It may have been edited on the way, by a program that kept its attributes.
    const auto statistics = IspfStatistics::of(carried.front());
    return statistics && statistics->changeTime() != save_.when ? userDataFor(carried.front(), lines)
                                                                : toBytes(carried.front().userData());
  }

  void refuseBareModule() const {
    if (!format_.recfm.undefined()) return;
    Bytes start(std::min<std::uint64_t>(save_.bytes->size(), kMebibyte));
    const bool endsAreKnown = !save_.view->hidesRecordEnds(format_) || save_.origin || save_.carried.blocks;
    const bool patches = oldRecords_ && totalOf(lengthsOf(*oldRecords_())) == save_.bytes->size();
    if (!endsAreKnown && !patches && startsAsLoadModule(ByteView(start).first(save_.bytes->read(0, start))))
      fail(Fault::NotPermitted, "{}", kBareLoadModule);
    if (!old_ && librarian_.directory()->holdsLoadModules())
      fail(Fault::NotPermitted,
           "{} holds load modules, and bytes alone do not make one; copy a module with cp within one mount or "
           "with cp -a from another, or bring its library in through .xmit/",
           dsname_);
  }

  void storeRecords(const MemberImage* source) {
    refuseBareModule();
    const ParsedRecords records = save_.records(format_, oldRecords_);
    // The members of a keyed library have keys too.
    format_.keylen > 0 ? save_.requireUserLabels("") : save_.requireOnlyRecords();
    save_.requireSameRecords(format_, records);
    if (sharing().size() > 1) aliases_.noteSave(digestOfRecords(records));
    if (!old_ && aliases_.joinCopied(save_.carried.entries, [&](Name8 sibling) {
          return digestOfMember(change_, library_, sibling) == digestOfRecords(records);
        }))
      return;
    if (!records.warning.empty()) change_.warn(fmt::format("{}({}): {}", dsname_, name_.text(), records.warning));
    const ObjectId id = library_.idOf(name_);
    const bool wasPlain = legacy_ != nullptr ? legacy_->wasPlain : !old_ || change_.store().notes.on(id).plain;
    if (wasPlain && !save_.origin && save_.carried.entries.empty()) notePlainSave(change_, id, save_, format_, records);
    const std::uint64_t lines = records.profile.records;
    const Bytes userData = source != nullptr ? toBytes(source->entries.front().userData()) : ownUserData(lines);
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
  MemberAliases aliases_{change_, library_, librarian_, name_};
  std::optional<DirectoryEntry> old_;
  const Legacy* legacy_;
  RecordOpener oldRecords_;
  Format format_;
};

}  // namespace

void saveMember(Change& change, const Library& library, Name8 name, RecordOpener oldRecords, const Legacy* legacy,
                const Save& save) {
  MemberSaver(change, library, name, std::move(oldRecords), legacy, save).run();
}

}  // namespace os360
