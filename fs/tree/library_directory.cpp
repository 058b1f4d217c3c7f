#include "fs/tree/library_directory.h"

#include "dm/job/allocation.h"
#include "dm/library/load_module.h"
#include "fs/tree/extensions.h"
#include "fs/tree/member_file.h"
#include "fs/tree/member_store.h"
#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

constexpr std::size_t kListedAtOnce = 2048;

}  // namespace

Librarian librarianOf(Site& site, const LabeledDataSet& library, UserId user) {
  return {library.disk(), library.ref().dsname, user, [&site, dsname = library.ref().dsname] { site.touch(dsname); }};
}

std::string_view LibraryDirectory::suffix() const {
  return site().options.extensions ? memberSuffix(data().ref().dsname, !data().label().format.recfm.undefined()) : "";
}

std::optional<Name8> LibraryDirectory::memberName(std::string_view name) const {
  const std::string_view ending = suffix();
  if (!ending.empty() && upperCase(name).ends_with(upperCase(ending))) name.remove_suffix(ending.size());
  return Name8::parse(name);
}

std::optional<DirectoryNode::Child> LibraryDirectory::lookup(const std::string& name, UserId user) const {
  const DataSetLabel label = data().label();
  site().system.passwords().require(user, label, Intent::Read);
  const auto member = memberName(name);
  if (!member || !site().system.directories().find(data().disk(), label, *member)) return std::nullopt;
  return Child{member->text() + std::string(suffix()),
               std::make_shared<MemberFile>(site(), view(), data().ref(), *member)};
}

std::vector<DirectoryNode::Listed> LibraryDirectory::list(const std::string& after, UserId user) const {
  data().requireReadable(user);
  const std::string ending(suffix());
  std::vector<Listed> names;
  for (const DirectoryEntry& entry :
       site().system.directories().get(data().disk(), data().label())->entriesAfter(memberName(after), kListedAtOnce))
    names.push_back({entry.name.text() + ending});
  return names;
}

bool LibraryDirectory::accepts(const std::string& name) const {
  const auto member = memberName(name);
  return member && isValidMemberName(member->text());
}

Name8 LibraryDirectory::writableName(const std::string& name) const {
  const auto member = memberName(name);
  if (!member) requireValidMemberName(name);
  if (!isValidMemberName(member.value().text()) &&
      !site().system.directories().find(data().disk(), data().label(), *member))
    requireValidMemberName(name);
  return *member;
}

DirectoryNode::Target LibraryDirectory::target(const std::string& name, UserId user) const {
  const DataSetLabel label = data().label();
  requireChangeable(data().disk(), label, user);
  const Format format = label.format.recfm.isSet() || !isEmpty(user) ? label.format : Format{kRecfmFB, 80};
  return {writableName(name).text() + std::string(suffix()), format.completed(data().disk().model().bestBlockSize())};
}

void LibraryDirectory::store(const std::string& name, const Save& save) {
  storeMember(site(), data(), writableName(name), save);
}

void LibraryDirectory::remove(const Child& child, UserId user) {
  const Name8 member = memberName(child.name).value();
  Librarian librarian = librarianOf(site(), data(), user);
  site().touch(data().ref().dsname, member.text());
  librarian.remove(member);
}

void LibraryDirectory::rename(const Child& child, DirectoryNode& to, const std::string& name, UserId user) {
  if (to.subject() != subject() || to.volume() != volume()) fail(Fault::CrossDevice, "it would leave its library");
  const Name8 from = memberName(child.name).value();
  const Name8 member = writableName(name);
  if (member == from) return;
  Librarian librarian = librarianOf(site(), data(), user);
  site().touch(data().ref().dsname, from.text());
  site().touch(data().ref().dsname, member.text());
  DirectoryEntry entry = librarian.directory()->find(from).value();
  entry.name = member;
  librarian.stow(entry);
  librarian.remove(from);
}

void LibraryDirectory::link(const Node& existing, const std::string& name, UserId user) {
  const auto* member = dynamic_cast<const MemberFile*>(&existing);
  if (member == nullptr || member->volume() != volume() || member->dataSet().value().dsname != data().ref().dsname) {
    fail(Fault::CrossDevice, "an alias must be in the library of its member");
  }
  Librarian librarian = librarianOf(site(), data(), user);
  const Name8 alias = writableName(name);
  site().touch(data().ref().dsname, alias.text());
  librarian.stow(aliasOf(member->entry(), alias));
}

}  // namespace os360
