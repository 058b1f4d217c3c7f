#include "volumes/image/disk_image.h"

#include "volumes/base/error.h"
#include "volumes/base/log.h"
#include "volumes/image/cckd_image.h"
#include "volumes/image/image_names.h"
#include "volumes/image/plain_image.h"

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

/// Adds the existing files of a template to `paths`, and returns how many there are.
std::size_t addShadows(Host& host, const std::string& pattern, std::vector<std::string>& paths) {
  std::size_t count = 0;
  for (; count < kMostShadowFiles && host.exists(shadowPath(host, pattern, count + 1)); ++count) {
    paths.push_back(host.resolve(shadowPath(host, pattern, count + 1)));
  }
  return count;
}

void createShadow(Host& host, const std::string& below, const std::string& path) {
  // It appears under its name only when whole.
  const std::string draft = path + ".os360fs-new";
  host.remove(draft);
  const auto file = host.open(draft, FileAccess::Create);
  CckdFile(host.open(below, FileAccess::Read)).formatShadow(*file);
  file->sync();
  host.rename(draft, path);
  host.syncFolderOf(path);
}

DiskImage openCompressed(Host& host, const std::string& base, const ImageSpec& spec) {
  DiskImage image;
  image.options = mediumOptions(spec);
  std::vector<std::string> paths{base};
  std::string topTemplate = spec.shadowTemplate;
  std::size_t shadows = topTemplate.empty() ? 0 : addShadows(host, topTemplate, paths);
  if (!spec.shadowFolder.empty()) {
    topTemplate = shadowTemplateIn(spec.shadowFolder, base);
    const std::string first = shadowPath(host, topTemplate, 1);
    const bool sameChain = paths.size() > 1 && host.exists(first) && host.resolve(first) == paths[1];
    if (!sameChain) shadows = addShadows(host, topTemplate, paths);
  }
  if (const std::string beside = paths.size() == 1 ? shadowBeside(host, base) : ""; !beside.empty()) {
    const std::string reason = fmt::format(
        "the shadow file {} belongs to it and is not attached, so what you see may be out of date; add sf={} after the "
        "image",
        beside, beside);
    if (spec.readOnly) logWarning(fmt::format("{}: {}", spec.path, reason));
    keepReadOnly(image.options, reason);
  }
  for (std::size_t i = 0; i < paths.size(); ++i) {
    const bool lower = i + 1 < paths.size() || (!topTemplate.empty() && shadows == 0 && !spec.readOnly);
    // Opening it waits for a mount that is just ending to finish its journal.
    if (lower && isMountedElsewhere(*host.open(paths[i], FileAccess::Read))) {
      fail(Fault::Busy, "{} is mounted for writing, and must not change under a shadow file; unmount it first",
           paths[i]);
    }
    if (lower && host.exists(Journal::pathFor(paths[i]))) {
      fail(Fault::Busy, "{} has an unfinished journal; run chkvol --repair on it before putting a shadow file over it",
           paths[i]);
    }
  }
  bool created = false;
  if (!topTemplate.empty() && shadows == 0 && image.options.readOnlyReason.empty()) {
    try {
      createShadow(host, paths.back(), shadowPath(host, topTemplate, 1));
      created = addShadows(host, topTemplate, paths) > 0;
    } catch (const Error& error) {
      keepReadOnly(image.options, fmt::format("no shadow file can be started ({})", error.what()));
    }
  }
  std::vector<CckdFile> chain;
  for (const std::string& path : paths) {
    const CckdFile& file = chain.emplace_back(path == paths.back() ? openImageFile(host, path, image.options)
                                                                   : host.open(path, FileAccess::Read));
    if (chain.size() > 1 && (!file.isShadow() || file.geometry() != chain.front().geometry())) {
      fail(Fault::Invalid, "{} is not a shadow file of this volume", path);
    }
  }
  image.geometry = chain.front().geometry();
  image.leftOpen = chain.back().layout().opened;
  image.store = std::make_unique<CckdImage>(host, std::move(chain), created);
  return image;
}

}  // namespace

Medium::Options mediumOptions(const ImageSpec& spec) {
  return {spec.readOnly ? "it is attached read-only" : "", spec.staleJournal};
}

std::unique_ptr<File> openImageFile(Host& host, const std::string& path, Medium::Options& options) {
  // Opening it for writing would turn the other mount read-only.
  if (options.readOnlyReason.empty() && isMountedElsewhere(*host.open(path, FileAccess::Read)))
    options.readOnlyReason = kMountedElsewhere;
  if (options.readOnlyReason.empty()) {
    try {
      return host.open(path, FileAccess::ReadWrite);
    } catch (const Error& error) {
      if (error.fault() != Fault::Denied && error.fault() != Fault::ReadOnly) throw;
      options.readOnlyReason = "you may not write the image file; change its permissions, or use -o shadow=FOLDER";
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
  return header->form == DeviceHeader::Form::Plain ? openPlain(host, path, spec) : openCompressed(host, path, spec);
}

}  // namespace os360
