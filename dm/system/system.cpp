#include "dm/system/system.h"

#include "dm/system/passwords.h"
#include "dm/system/resident_directories.h"
#include "volumes/base/error.h"
#include "volumes/disk/disk_drive.h"
#include "volumes/image/cckd_file.h"
#include "volumes/image/plain_image.h"
#include "volumes/live/live_disk.h"

namespace os360 {

System::System(Host& host, std::size_t cacheBytes)
    : media_(host, cacheBytes),
      ios_(media_),
      passwords_(std::make_unique<Passwords>(*this)),
      directories_(std::make_unique<ResidentDirectories>()) {}

System::~System() = default;

Ucb& System::attachDrive(const std::string& path, DiskImage opened, const ChannelSet& channels) {
  if (opened.options.readOnlyReason.empty() && opened.leftOpen) {
    try {
      opened.store->requireSound();
    } catch (const Error& error) {
      opened.options.readOnlyReason = error.what();
    }
  }
  Medium& medium = media_.add(std::move(opened.store), opened.options);
  return ios_.attach({fileNameOf(path), DeviceClass::Disk, opened.geometry.model->ucbType,
                      std::make_unique<DiskDrive>(medium, opened.geometry), &medium, opened.geometry},
                     channels);
}

DiskVolume& System::mount(Ucb& ucb) {
  auto volume = std::make_unique<DiskVolume>(*this, ucb, VolumeLabel::read(ios_, ucb));
  disks_.push_back(volume.get());
  addVolume(std::move(volume));
  return *disks_.back();
}

DiskVolume& System::attachDisk(const ImageSpec& image, const ChannelSet& channels) {
  return mount(attachDrive(image.path, openDiskImage(media_.host(), image), channels));
}

DiskVolume& System::attachLiveDisk(const LiveSpec& disk, const ChannelSet& channels) {
  auto connected = std::make_unique<LiveDisk>(disk, media_.cache());
  LiveDisk& live = *connected;
  media_.add(std::move(connected));
  try {
    return mount(ios_.attach({.name = live.path(),
                              .deviceType = live.geometry().model->ucbType,
                              .device = std::make_unique<DiskDrive>(live, live.geometry()),
                              .geometry = live.geometry(),
                              .source = &live},
                             channels));
  } catch (...) {
    live.disconnect();
    throw;
  }
}

DiskVolume& System::initialiseDisk(const ImageSpec& image, const NewDisk& disk, const ChannelSet& channels) {
  DiskImage opened = openDiskImage(media_.host(), image);
  opened.options.warnWithoutLease = false;  // It is new, or about to lose all that it holds.
  Ucb& ucb = attachDrive(image.path, std::move(opened), channels);
  // The rest of cylinder 0, and on a large volume cylinder 1 too.
  const std::uint32_t usual = ucb.geometry.heads() * (ucb.geometry.tracks() > 10000 ? 2 : 1) - 1;
  Transaction transaction(media_);
  initialiseVolume(ios_, ucb, disk.serial, disk.owner,
                   disk.vtocTracks != 0 ? disk.vtocTracks : std::min(usual, ucb.geometry.tracks() / 2));
  transaction.commit();
  return mount(ucb);
}

void System::nameVolume(Volume& volume, const std::string& wanted) const {
  volume.ucb().name.clear();
  std::string name = wanted;
  for (std::size_t copy = 2; findVolume(name) != nullptr; ++copy) name = fmt::format("{}~{}", wanted, copy);
  volume.ucb().name = name;
}

Volume& System::addVolume(std::unique_ptr<Volume> volume) {
  nameVolume(*volume, volume->serial());
  volumes_.push_back(volume.get());
  return *owned_.emplace_back(std::move(volume));
}

Volume* System::findVolume(std::string_view name) const {
  const auto found =
      std::find_if(volumes_.begin(), volumes_.end(), [name](const Volume* volume) { return volume->name() == name; });
  return found == volumes_.end() ? nullptr : *found;
}

Volume& System::volume(std::string_view name) const {
  Volume* found = findVolume(name);
  if (found == nullptr)
    abend("413", Fault::NotMounted, "mount volume {}: it is not attached; add its image and start again", name);
  return *found;
}

DiskVolume& System::disk(std::string_view name) const {
  auto* found = dynamic_cast<DiskVolume*>(&volume(name));
  if (found == nullptr) fail(Fault::Invalid, "volume {} is not a disk", name);
  return *found;
}

DiskVolume* System::residence() const {
  if (residence_ != nullptr || disks_.empty()) return residence_;
  const auto found = std::find_if(disks_.begin(), disks_.end(),
                                  [](DiskVolume* disk) { return disk->vtoc().find("SYSCTLG").has_value(); });
  return found == disks_.end() ? disks_.front() : *found;
}

void createDiskImage(Host& host, const std::string& path, Geometry geometry, const DiskImageOptions& options) {
  const auto file = host.open(path, FileAccess::Create);
  if (options.compression) {
    CckdFile::format(*file, geometry, *options.compression, options.wide);
  } else {
    PlainImage::format(*file, geometry, options.progress);
  }
  file->sync();
  host.syncFolderOf(path);
}

}  // namespace os360
