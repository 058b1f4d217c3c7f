#include "fs/store/access.h"

#include "fs/store/store.h"

namespace os360 {

namespace {

constexpr std::chrono::steady_clock::duration kLeastPatience = std::chrono::milliseconds(20);

}  // namespace

Access::~Access() {
  if (!held_.empty()) store_.locks_.release(held_, mode_);
}

System& Access::system() const { return store_.system; }

void Access::holdAll(const VolumeLocks::Volumes& volumes) {
  if (volumes.empty()) return;
  store_.locks_.acquire(volumes, mode_);
  held_ = volumes;
  started_ = std::chrono::steady_clock::now();
}

// Reading is cheap to repeat. A change waits for about as long as starting again would cost it.
void Access::take(const Volume* volume) {
  if (held_.empty()) return holdAll({volume});
  if (std::ranges::find(held_, volume) != held_.end()) return;
  const auto patience = mode_ == VolumeLocks::Mode::Read
                            ? std::chrono::steady_clock::duration()
                            : std::max(kLeastPatience, std::chrono::steady_clock::now() - started_);
  VolumeLocks::Volumes needed = held_;
  needed.push_back(volume);
  if (!store_.locks_.tryAcquire(volume, mode_, patience)) throw VolumeInUse{std::move(needed)};
  held_ = std::move(needed);
}

DiskVolume& Access::disk(std::string_view name) {
  DiskVolume& found = system().disk(name);
  hold(found);
  return found;
}

Catalogs& Access::catalog() {
  if (!store_.catalog)
    fail(Fault::Unsupported, "no attached volume has a catalog{}; mkvol --catalog makes a SYSCTLG",
         store_.options.catalogs == Catalogs::Kinds::SysctlgOnly ? " that -o catalog=vtoc uses" : "");
  take(VolumeLocks::kCatalog);
  return *store_.catalog;
}

}  // namespace os360
