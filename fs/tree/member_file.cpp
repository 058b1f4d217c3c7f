#include "fs/tree/member_file.h"

#include "dm/access/bpam.h"
#include "dm/library/ispf_statistics.h"
#include "fs/tree/library_directory.h"
#include "volumes/base/error.h"

namespace os360 {

DirectoryEntry MemberFile::entry() const {
  const auto found = site().system.directories().find(data().disk(), data().label(), name_);
  if (!found) fail(Fault::NotFound, "there is no member {}", name_.text());
  return *found;
}

std::time_t MemberFile::modified() const {
  const auto statistics = IspfStatistics::of(entry());
  return statistics ? statistics->changeTime() : data().modified(subject());
}

void MemberFile::setModified(std::time_t when, UserId user) {
  DirectoryEntry current = entry();
  auto statistics = IspfStatistics::of(current);
  if (!statistics) {
    Node::setModified(when, user);  // NOLINT(bugprone-parent-virtual-call)
    return;
  }
  Librarian librarian = librarianOf(site(), data(), user);
  site().touch(data().ref().dsname, name_.text());
  statistics->setChanged(when);
  current.setUserData(statistics->encode());
  librarian.stow(current);
}

Xattrs entryXattrs(const DirectoryEntry& entry) {
  Xattrs all;
  if (const auto statistics = IspfStatistics::of(entry)) all.emplace_back("ispf", statistics->text());
  if (entry.alias) all.emplace_back("alias", "yes");
  return all;
}

Xattrs MemberFile::xattrs() const {
  Xattrs all = data().xattrs();

  for (auto& more : entryXattrs(entry())) all.push_back(std::move(more));
  return all;
}

void MemberFile::setXattr(const std::string& name, const std::string& /*value*/, UserId /*user*/) {
  fail(Fault::Unsupported, "a member has no user.{} of its own; set it on the library", name);
}

RecordOpener MemberFile::records(UserId user) const {
  const Dd dd{.dsname = data().ref().dsname, .member = name_.text(), .volumes = {data().disk().name()}};
  return [&system = site().system, dd, user] { return openWithQsam(system, dd, user); };
}

Origin MemberFile::origin(UserId user) const {
  Origin origin = FileNode::origin(user);  // NOLINT(bugprone-parent-virtual-call)
  origin.member = readMember(data(), name_, user);
  return origin;
}

MemberImage readMember(const LabeledDataSet& library, Name8 name, UserId user) {
  System& system = library.disk().system();
  const auto directory = system.directories().get(library.disk(), library.label());
  std::vector<DirectoryEntry> entries = directory->entriesAt(directory->find(name).value().ttr);
  std::stable_partition(entries.begin(), entries.end(),
                        [name](const DirectoryEntry& entry) { return entry.name == name; });
  Task task(system, {user});
  task.allocate({.ddname = "LIBRARY", .dsname = library.ref().dsname, .volumes = {library.disk().name()}});
  Bpam reader(task, {"LIBRARY"}, OpenMode::Input);
  return MemberImage::read(reader, std::move(entries), std::make_shared<Spool>());
}

}  // namespace os360
