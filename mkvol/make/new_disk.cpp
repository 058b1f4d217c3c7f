#include "mkvol/make/new_disk.h"

#include <unistd.h>

#include "catalog/catalog.h"
#include "dm/base/names.h"
#include "fs/cli/progress.h"
#include "volumes/base/code_page.h"
#include "volumes/base/words.h"
#include "volumes/image/image_names.h"
#include "volumes/tape/aws_container.h"

namespace os360 {

namespace {

/// Replacing an image must not pull it from under its user, nor leave files that would be taken for the new one's.
std::unique_ptr<File> claimForReplacing(Host& host, const std::string& path) {
  auto file = host.open(path, FileAccess::Read);
  if (isMountedElsewhere(*file)) fail(Fault::Busy, "it is mounted; unmount it first");
  if (::access(path.c_str(), W_OK) != 0) failWithErrno(path);
  Lease lease({file.get()}, gettid());
  const Lease::Outcome outcome = lease.acquire();
  lease.release();
  if (outcome == Lease::Outcome::InUse || outcome == Lease::Outcome::InUseByMount)
    fail(Fault::Busy, "another program has it open");
  if (const std::string shadow = shadowBeside(host, path); !shadow.empty())
    fail(Fault::Exists, "the shadow file {} belongs to it; remove that first", shadow);
  return file;
}

}  // namespace

std::string diskModelNames() {
  std::string names;
  std::size_t count = 0;
  for (const DiskModel& model : diskModels()) {
    if (count > 0) names += count % 11 == 0 ? "\n       " : " ";
    names += model.name;
    ++count;
  }
  return names;
}

Geometry geometryOfSize(const DiskModel& model, const std::string& cylinders) {
  std::uint32_t most = 0;
  for (const DiskModel& each : diskModels()) {
    if (each.typeByte == model.typeByte) most = std::max<std::uint32_t>(most, each.cylinders + each.alternates);
  }
  const std::uint32_t count = requireNumber(fmt::format("the cylinders of a {}", model.type()), cylinders, 1, most);
  // Hercules tells the model from the size alone.
  return {findDiskModel(model.typeByte, count), count};
}

DiskVolume& makeDisk(System& system, const std::string& path, NewDiskImage disk) {
  requireValidSerial(disk.label.serial);
  ebcdicField(disk.label.owner, 10);
  Progress progress("formatting", disk.geometry.cylinders);
  disk.image.progress = [&progress] { progress.advance(); };
  createDiskImage(system.media().host(), path, disk.geometry, disk.image);
  DiskVolume& volume = system.initialiseDisk({path}, disk.label);
  if (disk.catalog) Catalog::create(volume);
  return volume;
}

void createWhole(const std::string& path, bool replace, const std::function<void(System&, const std::string&)>& make) {
  Host& host = realHost();
  if (!host.exists(folderOf(path))) fail(Fault::NotFound, "there is no folder {}", folderOf(path));
  if (!host.canCreateBeside(path)) fail(Fault::Denied, "you may not write to the folder {}", folderOf(path));
  if (host.exists(path) && !replace)
    fail(Fault::Exists, "it exists; choose another name, or give --force to replace it");
  const std::string target = host.exists(path) ? host.resolve(path) : path;
  const auto old = host.exists(target) ? claimForReplacing(host, target) : nullptr;
  if (!replace && host.exists(Journal::pathFor(target)))
    fail(Fault::Exists, "{} is left from an image of that name; give --force to drop it", Journal::pathFor(target));
  const std::string draft =
      fmt::format("{}/.os360fs-new-{}{}", folderOf(target), getpid(), isNamedHet(target) ? ".het" : "");
  try {
    System system;
    make(system, draft);
    system.media().checkpoint();
  } catch (...) {
    host.remove(draft);
    host.remove(Journal::pathFor(draft));
    throw;
  }
  host.remove(Journal::pathFor(target));
  host.rename(draft, target);
  host.syncFolderOf(target);
}

}  // namespace os360
