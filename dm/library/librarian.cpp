#include "dm/library/librarian.h"

#include "dm/access/bpam.h"
#include "dm/job/allocation.h"
#include "dm/library/ispf_statistics.h"
#include "dm/live/guest_signs.h"
#include "dm/system/system.h"
#include "dm/vtoc/space.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr const char* kDdname = "LIBRARY";

bool byName(const DirectoryEntry& a, const DirectoryEntry& b) { return a.name < b.name; }

}  // namespace

Librarian::Librarian(DiskVolume& volume, std::string dsname, UserId user, std::function<void()> beforeMove)
    : volume_(volume), dsname_(std::move(dsname)), user_(user), beforeMove_(std::move(beforeMove)) {
  requireChangeable(volume_, label(), user_);
  beginLiveChange(volume_, label());
  if (volume_.live() != nullptr && directory()->overlaps()) {
    directory()->mendOverlap(volume_.access(label(), Deb::Rights::Output, "STOW"));
    volume_.system().directories().forget(volume_, dsname_);
  }
  const auto current = directory();
  if (!current->disorder().empty())
    fail(Fault::Corrupt, "{}, so {} cannot be changed; run chkvol", current->disorder(), dsname_);
}

std::shared_ptr<Directory> Librarian::directory() const { return volume_.system().directories().get(volume_, label()); }

std::vector<DirectoryEntry> Librarian::namesSharing(Name8 name) const {
  const auto current = directory();
  const auto entry = current->find(name);
  return entry ? current->entriesAt(entry->ttr) : std::vector<DirectoryEntry>();
}

void Librarian::withLibrary(OpenMode mode, std::size_t longestBlock, const std::function<void(Bpam&)>& work) const {
  Task task(volume_.system(), {user_});
  task.allocate({.ddname = kDdname, .dsname = dsname_, .volumes = {volume_.name()}, .fixedSpace = true});
  Dcb dcb{kDdname};
  // The label must admit the longest block, as it does after the system's own copy.
  const Format format = label().format;
  if (longestBlock > std::size_t{format.blksize} + format.keylen)
    dcb.attributes.blksize = narrow<std::uint32_t>(longestBlock - format.keylen);
  Bpam library(task, dcb, mode);
  work(library);
  library.close();
}

void Librarian::store(Name8 name, ByteView userData, std::uint32_t tracks,
                      const std::function<void(QsamWriter&)>& write) {
  DirectoryEntry wanted{name};
  wanted.setUserData(userData);
  const auto old = directory()->find(name);
  if (old && old->userLength == 0 && IspfStatistics::of(wanted) && !directory()->canTake({&wanted, 1})) {
    userData = {};
  } else {
    reserveEntries({&wanted, 1});
  }
  const std::vector<DirectoryEntry> replaced = namesSharing(name);
  withRoom(tracks, replaced, [&] {
    Task task(volume_.system(), {user_});
    task.allocate(
        {.ddname = kDdname, .dsname = dsname_, .member = name.text(), .volumes = {volume_.name()}, .fixedSpace = true});
    QsamWriter writer(task, {.ddname = kDdname, .memberUserData = toBytes(userData)});
    write(writer);
    writer.close();
  });
  const DirectoryEntry stored = directory()->find(name).value();
  for (DirectoryEntry entry : replaced) {
    if (entry.name == name && !entry.alias) continue;
    entry.ttr = stored.ttr;
    if (entry.name == name) entry.setUserData(userData);
    stow(entry);
  }
}

void Librarian::store(const MemberImage& member) {
  reserveEntries(member.entries);
  std::vector<DirectoryEntry> replaced = namesSharing(member.entries.at(0).name);
  const auto isOwn = [&](const DirectoryEntry& old) {
    return std::any_of(member.entries.begin(), member.entries.end(),
                       [&](const DirectoryEntry& entry) { return entry.name == old.name; });
  };
  std::erase_if(replaced, [&](const DirectoryEntry& old) {
    return (old.pointerCount > 0 || member.hasPointers()) && !isOwn(old);
  });
  std::vector<DirectoryEntry> entries;
  withRoom(member.tracksOn(volume_.model()), replaced, [&] {
    withLibrary(OpenMode::Output, member.longestBlock(), [&](Bpam& library) { entries = member.write(library); });
  });
  for (DirectoryEntry entry : replaced) {
    entry.ttr = entries.front().ttr;
    if (!isOwn(entry)) entries.push_back(entry);
  }
  withLibrary(OpenMode::Update, 0, [&](Bpam& library) {
    for (const DirectoryEntry& entry : entries) library.stow(entry);
  });
}

void Librarian::stow(const DirectoryEntry& entry) {
  DirectoryEntry current = entry;
  const auto old = directory()->find(entry.name);
  const std::vector<DirectoryEntry> anchors = directory()->entriesAt(entry.ttr);
  if (!old || old->size() < entry.size()) {
    // Making room may move the blocks, and with them the TTRs of an entry that is already there.
    reserveEntries({&entry, 1});
    if (!anchors.empty()) {
      const DirectoryEntry anchor = directory()->find(anchors.front().name).value();
      current.ttr = anchor.ttr;
      for (std::size_t i = 0; i < std::min(current.pointerCount, anchor.pointerCount); ++i) {
        if (entry.pointer(i).ttr == anchors.front().pointer(i).ttr) current.setPointer(i, anchor.pointer(i).ttr);
      }
    }
  }
  withLibrary(OpenMode::Update, 0, [&](Bpam& library) { library.stow(current); });
}

void Librarian::remove(Name8 name) {
  withLibrary(OpenMode::Update, 0, [&](Bpam& library) { library.remove(name); });
}

void Librarian::compress() {
  volume_.requireWritable();
  if (label().unmovable) fail(Fault::NotPermitted, "{} is marked unmovable, so it cannot be compressed", dsname_);
  rebuild(directory()->blocks());
}

void Librarian::reserveEntries(std::span<const DirectoryEntry> entries) {
  const auto current = directory();
  const bool full = !current->canTake(entries);
  const auto isNew = [&](const DirectoryEntry& entry) { return !current->find(entry.name); };
  if (!full && !(current->crowded() && std::any_of(entries.begin(), entries.end(), isNew))) return;
  if (full && volume_.live() != nullptr)
    abend(
        "B14", Fault::NoSpace,
        "the directory of {} is full, and a running Hercules has it; remove a member, or copy the library to a larger "
        "one on the guest",
        dsname_);
  if (label().unmovable || volume_.live() != nullptr) return;  // STOW says so if it really is full.
  const std::uint32_t blocks = current->blocks();
  const std::uint32_t perTrack = volume_.model().recordsPerTrack(kDirectoryKeyLength, kDirectoryBlockLength);
  const std::uint32_t least = blocks + narrow<std::uint32_t>(entries.size());
  const std::uint32_t enough = 2 * (blocks / perTrack + 2) + 1;
  const bool roomy =
      label().secondary > 0 ? totalTracks(volume_.vtoc().freeSpace()) >= enough : largerPlace(enough).has_value();
  if (roomy || full)
    enlargeDirectory(roomy ? Directory::tracksFor(std::max(2 * blocks, least), volume_.model()) * perTrack - 1 : least);
}

// Only the members in the directory's way are moved.
void Librarian::enlargeDirectory(std::uint32_t blocks) {
  const std::uint32_t tracks = Directory::tracksFor(blocks, volume_.model());
  const std::uint32_t lastTrack = totalTracks(label().extents, volume_.geometry()) - spareTracks() - 1;
  const std::vector<MemberImage> members = takeOut(tracks);
  std::uint32_t needed = 2;
  for (const MemberImage& member : members) needed += member.tracksOn(volume_.model());
  if (lastTrack < 4 * tracks || (spareTracks() < needed && !extend(needed - spareTracks()))) {
    rebuild(blocks);
    return;
  }
  beforeMove_();
  const bool compressed = !directory()->mayHaveDeadSpace();
  std::vector<DirectoryEntry> entries = directory()->entries();
  std::erase_if(entries, [tracks](const DirectoryEntry& entry) { return entry.ttr.track < tracks; });
  const std::vector<DirectoryEntry> moved = putBack(members);
  entries.insert(entries.end(), moved.begin(), moved.end());
  writeDirectory(blocks, std::move(entries));
  directory()->setCompressed(compressed);
}

std::uint32_t Librarian::spareTracks() const {
  const DataSetLabel current = label();
  const TrackIo io = volume_.access(current, Deb::Rights::Input, "OPEN");
  return io.deb().tracks() - directory()->endOfMembers(io, current).track - 1;
}

// It grows by half, so that 16 extents go a long way, but leaves most of a small volume to others.
std::uint32_t Librarian::generously(std::uint32_t tracks) const {
  const DataSetLabel current = label();
  const Geometry& geometry = volume_.geometry();
  const std::uint32_t generous =
      std::max(current.secondaryTracks(geometry), totalTracks(current.extents, geometry) / 2);
  return std::max(tracks, std::min(generous, totalTracks(volume_.vtoc().freeSpace()) / 4));
}

bool Librarian::extend(std::uint32_t tracks) {
  DataSetLabel current = label();
  return addSpace(volume_.vtoc(), volume_.geometry(), current, {tracks, generously(tracks), false, kMostExtents});
}

std::optional<DataSetLabel> Librarian::largerPlace(std::uint32_t tracks) const {
  const DataSetLabel current = label();
  if (current.unmovable) return std::nullopt;
  const std::uint32_t before = totalTracks(current.extents, volume_.geometry());
  return placedAnew(volume_.vtoc(), volume_.geometry(), current, before + tracks, before + generously(tracks));
}

void Librarian::failForSpace(std::string_view what) const {
  const DataSetLabel current = label();
  std::string reason = "it cannot grow: its volume's free space is in too many pieces, or it has 65536 tracks";
  if (current.unmovable) reason = "it is marked unmovable, so it cannot be compressed or moved";
  if (current.secondary == 0) reason = whyNoSecondaryStops(current, volume_.name());
  if (volume_.vtoc().freeSpace().empty()) reason = fmt::format("volume {} is full", volume_.name());
  abend("B37", Fault::NoSpace, "{} {}, and {}", dsname_, what, reason);
}

void Librarian::withRoom(std::uint32_t tracks, std::span<const DirectoryEntry> replaced,
                         const std::function<void()>& write) {
  const bool movable = !label().unmovable;
  for (std::uint32_t wanted = std::max(tracks, 1U);; wanted = std::max(wanted, spareTracks()) + 1) {
    const std::uint32_t before = totalTracks(label().extents, volume_.geometry());
    try {
      write();
      return;
    } catch (const Error& error) {
      if (error.detail() != Error::Detail::DataSetFull) throw;
    }
    if (volume_.live() != nullptr)
      abend("E37", Fault::NoSpace,
            "{} is full, and a running Hercules has it; compress it on the guest, with IEBCOPY, and save again",
            dsname_);
    const std::uint32_t spare = spareTracks();
    const std::uint32_t free = totalTracks(volume_.vtoc().freeSpace());
    const std::uint32_t lacking = wanted > spare ? wanted - spare : std::max(1U, spare / 2);
    if (movable && directory()->mayHaveDeadSpace()) {
      compress();
      // Where that won little, the next save would compress again.
      if (spareTracks() < wanted + before / 8) extend(std::max(wanted, spareTracks() + 1) - spareTracks());
    } else if (extend(lacking) || extend(std::clamp(free, 1U, lacking)) || extend(1)) {
      continue;
    } else if (const auto place = largerPlace(largerPlace(lacking) ? lacking : 1)) {
      rebuild(directory()->blocks(), place);
    } else if (movable && !replaced.empty()) {
      for (const DirectoryEntry& entry : std::exchange(replaced, {})) remove(entry.name);
    } else {
      failForSpace("is full");
    }
  }
}

std::vector<MemberImage> Librarian::takeOut(std::uint32_t endTrack) const {
  std::vector<DirectoryEntry> entries = directory()->entries();
  std::erase_if(entries, [endTrack](const DirectoryEntry& entry) { return entry.ttr.track >= endTrack; });
  std::vector<MemberImage> members;
  withLibrary(OpenMode::Input, 0, [&](Bpam& library) { members = readMembers(library, entries); });
  return members;
}

std::vector<DirectoryEntry> Librarian::putBack(std::span<const MemberImage> members) const {
  std::size_t longest = 0;
  for (const MemberImage& member : members) longest = std::max(longest, member.longestBlock());
  std::vector<DirectoryEntry> entries;
  withLibrary(OpenMode::Output, longest, [&](Bpam& library) {
    for (const MemberImage& member : members) {
      for (const DirectoryEntry& entry : member.write(library)) entries.push_back(entry);
    }
  });
  return entries;
}

void Librarian::writeDirectory(std::uint32_t blocks, std::vector<DirectoryEntry> entries) {
  std::sort(entries.begin(), entries.end(), byName);
  DataSetLabel current = label();
  const bool empty = entries.empty();
  volume_.system().directories().forget(volume_, dsname_);
  Directory::format(volume_.access(current, Deb::Rights::Output, "STOW"), blocks, current, std::move(entries));
  if (empty) volume_.vtoc().store(current);
}

void Librarian::rebuild(std::uint32_t blocks, const std::optional<DataSetLabel>& place) {
  beforeMove_();
  const std::vector<MemberImage> members = takeOut(Ttr::kHighestTrack + 1);
  if (place) volume_.vtoc().store(*place);
  // The members are out, so the library can move at no cost.
  const auto growBy = [this](std::uint32_t more) {
    if (extend(more)) return;
    const auto larger = largerPlace(more);
    if (!larger) failForSpace("has no room for a larger directory");
    volume_.vtoc().store(*larger);
  };
  const std::uint32_t allocated = totalTracks(label().extents, volume_.geometry());
  if (const std::uint32_t least = Directory::tracksFor(blocks, volume_.model()); allocated < least)
    growBy(least - allocated);
  std::vector<DirectoryEntry> entries;
  while (true) {
    writeDirectory(blocks, {});
    try {
      entries = putBack(members);
      break;
    } catch (const Error& error) {
      if (error.detail() != Error::Detail::DataSetFull) throw;
      growBy(1);
    }
  }
  // Members share the directory's last track, so its blocks are updated, not formatted again.
  std::sort(entries.begin(), entries.end(), byName);
  directory()->fill(volume_.access(label(), Deb::Rights::Output, "STOW"), entries);
  directory()->setCompressed(true);
}

}  // namespace os360
