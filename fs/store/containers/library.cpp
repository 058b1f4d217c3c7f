#include "fs/store/containers/library.h"

#include "dm/access/bpam.h"
#include "dm/library/load_module.h"
#include "dm/live/guest_signs.h"
#include "dm/system/resident_directories.h"
#include "fs/store/containers/member.h"
#include "fs/store/store.h"

namespace os360 {

namespace {

constexpr std::size_t kListedAtOnce = 2048;

}  // namespace

std::optional<DirectoryEntry> Library::entryOf(Access& access, Name8 member) const {
  return access.system().directories().find(disk(), label(access), member);
}

std::shared_ptr<Directory> Library::directory(Access& access) const {
  return access.system().directories().get(disk(), label(access));
}

std::vector<DirectoryEntry> Library::namesOf(Access& access, Name8 member) const {
  const auto all = directory(access);
  const auto own = all->find(member);
  std::vector<DirectoryEntry> entries = own ? all->entriesAt(own->ttr) : std::vector<DirectoryEntry>();
  std::stable_partition(entries.begin(), entries.end(),
                        [member](const DirectoryEntry& entry) { return entry.name == member; });
  return entries;
}

MemberImage Library::read(Access& access, Name8 member) const {
  Task task(access.system(), {access.user()});
  Bpam reader(task, {task.allocate(dd(access)).ddname}, OpenMode::Input);
  return MemberImage::read(reader, namesOf(access, member), std::make_shared<Spool>());
}

Librarian Library::librarian(Change& change) const {
  change.include(disk());
  return {disk(), name(), change.user(), [&change, id = id()] { change.willRewrite(id); }};
}

std::string Library::tidy(Change& change) {
  const std::uint32_t before = label(change).lastBlock.track + 1;
  librarian(change).compress();
  return fmt::format("{}: {} tracks in use, {} before\n", name(), label(change).lastBlock.track + 1, before);
}

// The system moves entries from block to block with one I/O each, and meanwhile an entry may be in neither.
void Library::awaitSettledDirectory(Access& access) const {
  if (disk().live() != nullptr && !access.isImpatient() && isDirectoryUnsettled(disk(), label(access)))
    throw OvertakenByGuest(*disk().live(), OvertakenByGuest::Need::Quiet, "the guest is writing " + name());
}

Container::Child Library::childFor(Name8 member) const {
  return {member.text(), std::make_shared<Member>(std::shared_ptr<const Library>(shared_from_this(), this), member)};
}

std::optional<Container::Child> Library::find(Access& access, const std::string& name) const {
  requireReadable(access);
  const auto member = Name8::parse(name);
  const auto entry = member ? entryOf(access, *member) : std::nullopt;
  if (!entry) {
    awaitSettledDirectory(access);
    return std::nullopt;
  }
  access.store().oddNames.note(*member);
  Child child = childFor(*member);
  child.lasting = !entry->alias;  // A rename over its member changes it, while the kernel has the directory locked.
  return child;
}

std::vector<Container::Listed> Library::list(Access& access, const std::string& after) const {
  requireReadable(access);
  std::vector<Listed> names;
  for (const DirectoryEntry& entry :
       directory(access)->entriesAfter(after.empty() ? std::nullopt : Name8::parse(after), kListedAtOnce))
    names.push_back({entry.name.text()});
  awaitSettledDirectory(access);
  return names;
}

Container::Child Library::vacancy(Access& access, const std::string& name) const {
  const auto member = Name8::parse(name);
  if (!member || (!access.store().oddNames.allows(*member) && !entryOf(access, *member))) requireValidMemberName(name);
  return childFor(member.value());
}

Container::Child Library::vacancyForCopy(Access& access, const std::string& name) const {
  const auto member = Name8::parse(name);
  return member && *member != Name8::highest() ? childFor(*member) : vacancy(access, name);
}

bool Library::takesFormatOf(Access& access, Name8 member) const {
  if (!formatIsOpen(access)) return false;
  const auto all = directory(access);
  return all->size() == 0 || (all->size() == 1 && all->find(member) && read(access, member).longestBlock() == 0);
}

void Library::addToLegacy(Access& access, Legacy& legacy) const {
  try {
    legacy.directoryBlocks = directory(access)->blocks();
  } catch (const Error& error) {
    if (error.fault() != Fault::Corrupt) throw;
  }
}

std::string Library::addAlias(Change& change, const Entry& existing, const std::string& name) {
  if (existing.id().parent() != id()) fail(Fault::CrossDevice, "an alias must be in the library of its member");
  const Name8 alias = Name8::of(vacancy(change, name).name);
  Librarian stowing = librarian(change);
  const auto member = entryOf(change, Name8::of(existing.id().lastName()));
  if (!member) fail(Fault::NotFound, "its member has been removed");
  if (entryOf(change, alias)) fail(Fault::Exists, "that name is taken");
  change.willChange(idOf(alias));
  stowing.stow(aliasOf(*member, alias));
  change.editNotes(idOf(alias),
                   [time = change.store().notes.on(existing.id()).modified](Notes& notes) { notes.modified = time; });
  return alias.text();
}

}  // namespace os360
