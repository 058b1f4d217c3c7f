#pragma once

#include "dm/system/volume.h"
#include "volumes/base/compression.h"
#include "volumes/image/disk_image.h"
#include "volumes/journal/media.h"

namespace os360 {

struct LiveSpec;
class Passwords;
class ResidentDirectories;

/// What goes on a new disk volume.
struct NewDisk {
  std::string serial;
  std::string owner;
  std::uint32_t vtocTracks = 0;  ///< 0 suits the device.
};

/// One emulated installation: its volumes, devices and I/O supervisor. Attach everything first; after that it is
/// thread-safe. Tasks must end before it does. Destroying it brings the images up to date.
class System {
 public:
  static constexpr std::size_t kDefaultCache = 96 * kMebibyte;

  explicit System(Host& host = realHost(), std::size_t cacheBytes = kDefaultCache);
  System(const System&) = delete;
  System& operator=(const System&) = delete;
  ~System();

  /// Attaches a disk image, read-only if writing is not safe. `channels` is as for Ios::attach().
  DiskVolume& attachDisk(const ImageSpec& image, const ChannelSet& channels = {});
  /// Attaches a disk of a running Hercules. Only a Librarian can change it.
  DiskVolume& attachLiveDisk(const LiveSpec& disk, const ChannelSet& channels = {});
  /// Writes a label and an empty VTOC on an image, losing what it held, and attaches it.
  DiskVolume& initialiseDisk(const ImageSpec& image, const NewDisk& disk, const ChannelSet& channels = {});
  /// Adds a volume whose device is attached already, and gives it its name.
  Volume& addVolume(std::unique_ptr<Volume> volume);
  /// Names a volume `wanted`, followed by ~2, ~3 and so on if another has that name.
  void nameVolume(Volume& volume, const std::string& wanted) const;

  [[nodiscard]] const std::vector<Volume*>& volumes() const { return volumes_; }
  [[nodiscard]] const std::vector<DiskVolume*>& disks() const { return disks_; }
  /// By Volume::name(); null if it is not attached.
  [[nodiscard]] Volume* findVolume(std::string_view name) const;
  /// Throws Fault::NotMounted, with the mount message, if it is not attached.
  [[nodiscard]] Volume& volume(std::string_view name) const;
  [[nodiscard]] DiskVolume& disk(std::string_view name) const;

  /// The volume chosen, or else the first disk with a SYSCTLG, or else the first disk; null without disks.
  [[nodiscard]] DiskVolume* residence() const;
  /// Null unless one was chosen.
  [[nodiscard]] DiskVolume* chosenResidence() const { return residence_; }
  void setResidence(DiskVolume& volume) { residence_ = &volume; }

  [[nodiscard]] Media& media() { return media_; }
  [[nodiscard]] Ios& ios() { return ios_; }
  [[nodiscard]] Passwords& passwords() { return *passwords_; }
  [[nodiscard]] ResidentDirectories& directories() { return *directories_; }

 private:
  Ucb& attachDrive(const std::string& path, DiskImage opened, const ChannelSet& channels);
  DiskVolume& mount(Ucb& ucb);

  Media media_;
  Ios ios_;
  std::vector<std::unique_ptr<Volume>> owned_;
  std::vector<Volume*> volumes_;
  std::vector<DiskVolume*> disks_;
  DiskVolume* residence_ = nullptr;
  std::unique_ptr<Passwords> passwords_;
  std::unique_ptr<ResidentDirectories> directories_;
};

/// Creates a disk image of empty tracks, which initialiseDisk() makes usable. `progress` is called for each cylinder.
struct DiskImageOptions {
  std::optional<Compression> compression;  ///< None for a plain image.
  bool wide = false;                       ///< CCKD64
  std::function<void()> progress = [] {};
};
void createDiskImage(Host& host, const std::string& path, Geometry geometry, const DiskImageOptions& options = {});

}  // namespace os360
