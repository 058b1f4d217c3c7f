#include "volumes/image/disk_image.h"

#include "volumes/base/error.h"
#include "volumes/base/log.h"
#include "volumes/image/cckd_image.h"
#include "volumes/image/plain_image.h"
#include "volumes/image/shadow_chain.h"

namespace os360 {

namespace {

void keepReadOnly(Medium::Options& options, const std::string& reason) {
  if (options.readOnlyReason.empty()) options.readOnlyReason = reason;
}

DiskImage openPlain(Host& host, const std::string& path, const ImageSpec& spec) {
  DiskImage image;
  image.options = mediumOptions(spec);
  if (!spec.shadowTemplate.empty() || !spec.shadowFolder.empty()) {
    keepReadOnly(image.options, "shadow files need a compressed base; convert it with dasdcopy -z");
  }
  auto first = openImageFile(host, path, image.options);
  auto store = std::make_unique<PlainImage>(
      host, std::move(first), image.options.readOnlyReason.empty() ? FileAccess::ReadWrite : FileAccess::Read);
  image.geometry = store->geometry();
  image.store = std::move(store);
  return image;
}

/// A file under a shadow file must be complete, and stay as it is.
void requireFrozen(Host& host, const File& file) {
  if (isMountedElsewhere(file)) {
    fail(Fault::Busy, "{} is mounted for writing, and must not change under a shadow file; unmount it first",
         file.path());
  }
  if (const std::string journal = Journal::pathFor(file.path());
      host.exists(journal) && host.open(journal, FileAccess::Read)->size() > 0) {
    fail(Fault::Busy, "{} has an unfinished journal; run chkvol --repair on it before putting a shadow file over it",
         file.path());
  }
}

DiskImage openCompressed(Host& host, const ImageSpec& spec) {
  DiskImage image;
  image.options = mediumOptions(spec);
  ShadowChain chain(host, spec.path);
  if (!spec.shadowTemplate.empty()) chain.addTemplate(spec.shadowTemplate);
  if (!spec.shadowFolder.empty()) chain.addFolder(spec.shadowFolder);
  chain.lookAround();
  image.doubts = chain.doubts();
  for (const std::string& doubt : image.doubts) {
    if (!image.options.readOnlyReason.empty()) logWarning(fmt::format("{}: {}", spec.path, doubt));
    keepReadOnly(image.options, doubt);
  }
  std::vector<CckdFile>& files = chain.files();
  bool started = chain.needsNewFile() && image.options.readOnlyReason.empty();
  for (std::size_t i = 0; i < files.size() - (started ? 0 : 1); ++i) requireFrozen(host, files[i].file());
  try {
    if (started) chain.startFile();
  } catch (const Error& error) {
    started = false;
    keepReadOnly(image.options, error.fault() == Fault::Busy
                                    ? error.what()
                                    : fmt::format("no shadow file can be started ({})", error.what()));
  }
  // A write lease is refused while the file is open twice.
  const std::string top = files.back().file().path();
  files.pop_back();
  files.emplace_back(openImageFile(host, top, image.options));
  image.geometry = files.front().geometry();
  image.leftOpen = files.back().layout().opened;
  image.store = std::make_unique<CckdImage>(host, std::move(files), started, chain.successors());
  return image;
}

}  // namespace

Medium::Options mediumOptions(const ImageSpec& spec) {
  return {spec.readOnly ? "it is attached read-only" : spec.doubt, spec.staleJournal};
}

std::unique_ptr<File> openImageFile(Host& host, const std::string& path, Medium::Options& options) {
  // Opening it for writing would turn the other mount read-only.
  if (options.readOnlyReason.empty() && isMountedOrShadowedElsewhere(*host.open(path, FileAccess::Read)))
    options.readOnlyReason = kMountedElsewhere;
  if (options.readOnlyReason.empty()) {
    try {
      return host.open(path, FileAccess::ReadWrite);
    } catch (const Error& error) {
      if (error.fault() != Fault::Denied && error.fault() != Fault::ReadOnly) throw;
      options.readOnlyReason =
          "you may not write the image file; change its permissions, or mount it with os360fs -o shadow=FOLDER";
    }
  }
  return host.open(path, FileAccess::Read);
}

DiskImage openDiskImage(Host& host, const ImageSpec& spec) {
  const std::string path = host.resolve(spec.path);
  const auto header = DeviceHeader::read(*host.open(path, FileAccess::Read));
  if (!header) fail(Fault::Invalid, "it is not a Hercules disk image");
  if (header->form == DeviceHeader::Form::Shadow)
    fail(Fault::Invalid, "it is a shadow file; name its base image, followed by sf={}", spec.path);
  return header->form == DeviceHeader::Form::Plain ? openPlain(host, path, spec) : openCompressed(host, spec);
}

}  // namespace os360
