#include "fs/store/containers/member_aliases.h"

#include "fs/store/store.h"
#include "volumes/base/compression.h"

namespace os360 {

bool MemberAliases::joinCopied(std::span<const DirectoryEntry> names,
                               const std::function<bool(Name8)>& hasSameContent) {
  if (names.empty() || names.front().name != name_) return false;
  for (const DirectoryEntry& sibling : names.subspan(1)) {
    DirectoryEntry entry = names.front();
    const auto here = librarian_.directory()->find(sibling.name);
    if (!here || here->pointerCount != entry.pointerCount || !hasSameContent(sibling.name)) continue;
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

void MemberAliases::rejoin(const Legacy& legacy, std::optional<std::uint64_t> digest) {
  DirectoryEntry entry = legacy.names.front();
  for (const DirectoryEntry& other : std::span(legacy.names).subspan(1)) {
    if (digestOfMember(change_, library_, other.name) != legacy.digest) continue;
    if (!entry.alias || digest == legacy.digest) {
      entry.ttr = library_.entryOf(change_, other.name).value().ttr;
      return librarian_.stow(entry);
    }
    change_.editNotes(library_.idOf(other.name), [name = name_](Notes& notes) {
      if (std::ranges::count(notes.parted.names, name) == 0) notes.parted.names.push_back(name);
      notes.parted.when = Legacies::Clock::now();
    });
  }
}

void MemberAliases::takeBack(const PartedAliases& parted) {
  if (parted.names.empty() || Legacies::Clock::now() > parted.when + change_.store().options.inheritWithin) return;
  const auto digest = digestOfMember(change_, library_, name_);
  for (const Name8 name : parted.names) {
    if (!digest || digestOfMember(change_, library_, name) != digest) continue;
    DirectoryEntry alias = library_.entryOf(change_, name).value();
    alias.ttr = library_.entryOf(change_, name_).value().ttr;
    alias.alias = true;
    change_.willRewrite(library_.idOf(name));
    librarian_.stow(alias);
  }
}

void MemberAliases::noteSave(std::uint64_t digest) {
  const std::vector<DirectoryEntry> names = library_.namesOf(change_, name_);
  const auto before = digestOfMember(change_, library_, name_);
  if (!before || before == digest) return;
  const auto last = change_.store().notes.on(library_.idOf(name_)).lastEdit;
  if (last && last->name != name_ && last->digestBefore == digest)
    change_.warn(
        fmt::format("saving {}({}) has undone the last change to {}, of which it is another name; edit both copies, or "
                    "copy only one",
                    library_.name(), name_.text(), last->name.text()));
  for (const DirectoryEntry& entry : names)
    change_.editNotes(library_.idOf(entry.name),
                      [edit = Notes::Edit{name_, *before}](Notes& notes) { notes.lastEdit = edit; });
}

std::uint64_t digestOfRecords(const ParsedRecords& records) {
  std::uint64_t digest = 0;
  records.forEach([&digest](ByteView record) { digest = checksum(record, digest); });
  return digest;
}

std::optional<std::uint64_t> digestOfMember(Access& access, const Library& library, Name8 name) {
  try {
    if (!library.entryOf(access, name)) return std::nullopt;
    const Format format = library.label(access).format.completed(library.disk().model().bestBlockSize());
    return digestOfRecords(
        {.forEach = [&](const PutRecord& put) { forEachRecord(library.read(access, name), format, put); }});
  } catch (const Error& error) {
    if (error.fault() != Fault::Corrupt && error.fault() != Fault::Unsupported) throw;
    return std::nullopt;
  }
}

}  // namespace os360
