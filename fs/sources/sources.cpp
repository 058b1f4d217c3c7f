#include "fs/sources/sources.h"

#include <filesystem>
#include <set>

#include "dm/tape/tape_volume.h"
#include "dm/transfer/xmit_volume.h"
#include "fs/sources/hercules_config.h"
#include "volumes/base/code_page.h"
#include "volumes/base/error.h"
#include "volumes/base/log.h"
#include "volumes/image/device_header.h"

namespace os360 {

namespace {

namespace files = std::filesystem;

/// Shadow files and the later parts of a split volume come with their base.
bool belongsToAnother(const std::string& path) {
  const auto header = DeviceHeader::read(*realHost().open(path, FileAccess::Read));
  return header && (header->form == DeviceHeader::Form::Shadow || header->fileNumber > 1);
}

std::vector<SourceImage> imagesIn(const std::string& folder) {
  std::set<std::string> paths;
  std::error_code failure;
  for (const files::directory_entry& entry : files::directory_iterator(folder, failure)) {
    if (entry.is_regular_file(failure) && entry.path().string().find(".os360fs-") == std::string::npos)
      paths.insert(entry.path().string());
  }
  std::vector<SourceImage> images;
  for (const std::string& path : paths) {
    try {
      if (isImage(path) && !belongsToAnother(path)) images.push_back({{path}, true});
    } catch (const Error& error) {
      logWarning(fmt::format("cannot attach {}: {}", path, error.what()));
    }
  }
  if (images.empty()) fail(Fault::Invalid, "the folder holds no disk or tape image that can be read");
  return images;
}

[[noreturn]] void refuseUnknownFile(const std::string& path) {
  Bytes start(516);
  realHost().open(path, FileAccess::Read)->read(0, start);
  if (sameBytes(slice(start, 512, 4), ebcdicField("VOL1", 4)))
    fail(Fault::Unsupported, "it is a fixed-block (FBA) disk, and only count-key-data disks are supported");
  for (const std::string_view magic : {"\x1F\x8B", "PK\x03\x04", "BZh", "\xFD\x37zXZ", "7z\xBC"}) {
    if (asText(start).starts_with(magic)) fail(Fault::Invalid, "it is a compressed archive; unpack it first");
  }
  fail(Fault::Invalid, "it is not a disk image, a tape image, an XMIT file or a Hercules configuration file");
}

std::vector<SourceImage> expand(const std::string& operand) {
  std::error_code failure;
  if (files::is_directory(operand, failure)) return imagesIn(operand);
  if (!files::exists(operand, failure))
    fail(Fault::NotFound, "{}", failure ? failure.message() : "there is no such file");
  if (isImage(operand)) return {{{operand}}};
  const auto devices = readHerculesConfig(operand);
  if (!devices) refuseUnknownFile(operand);
  if (devices->empty()) fail(Fault::Invalid, "that configuration names no disk or tape image that exists");
  std::vector<SourceImage> images;
  for (const ImageSpec& spec : *devices) images.push_back({spec, true});
  return images;
}

}  // namespace

bool isImage(const std::string& path) {
  return DeviceHeader::read(*realHost().open(path, FileAccess::Read)) || isXmitFile(realHost(), path) ||
         isTapeImage(realHost(), path);
}

std::vector<SourceImage> expandSources(const std::vector<std::string>& operands, const SourceOptions& options) {
  std::vector<SourceImage> images;
  bool afterImage = false;
  for (const std::string& operand : operands) {
    // Hercules' tools take the template as a word of its own, and some users quote it with the image.
    const std::size_t mark = operand.starts_with("sf=")   ? 0
                             : realHost().exists(operand) ? std::string::npos
                                                          : operand.find(" sf=");
    if (mark != 0) {
      try {
        const std::vector<SourceImage> more = expand(operand.substr(0, mark));
        images.insert(images.end(), more.begin(), more.end());
        afterImage = more.size() == 1 && !more.front().optional;
      } catch (const Error& error) {
        throw error.within("cannot open " + operand.substr(0, mark));
      }
    }
    if (mark == std::string::npos) continue;
    if (!std::exchange(afterImage, false))
      fail(Fault::Invalid, "cannot use {}: it must follow the name of an image", operand);
    const std::string& pattern = images.back().spec.shadowTemplate = operand.substr(operand.find("sf=", mark) + 3);
    if (!realHost().exists(folderOf(pattern)))
      fail(Fault::NotFound, "cannot use sf={}: there is no folder {}", pattern, folderOf(pattern));
  }
  // Opening an image twice would make us wait for our own lease.
  std::vector<SourceImage> distinct;
  for (SourceImage& image : images) {
    std::error_code failure;
    const auto same = [&](const SourceImage& other) {
      return files::equivalent(other.spec.path, image.spec.path, failure);
    };
    if (std::any_of(distinct.begin(), distinct.end(), same)) continue;
    image.spec.shadowFolder = options.shadowFolder;
    image.spec.readOnly = options.readOnly || (image.spec.readOnly && options.shadowFolder.empty());
    distinct.push_back(image);
  }
  return distinct;
}

Volume& attachImage(System& system, const ImageSpec& spec) {
  if (isXmitFile(system.media().host(), spec.path)) return attachXmit(system, spec.path);
  if (isTapeImage(system.media().host(), spec.path)) return attachTape(system, spec);
  return system.attachDisk(spec);
}

void attachSources(System& system, const std::vector<SourceImage>& images) {
  for (const SourceImage& image : images) {
    try {
      attachImage(system, image.spec);
    } catch (const Error& error) {
      if (!image.optional) throw error.within("cannot attach " + image.spec.path);
      logWarning(fmt::format("cannot attach {}: {}", image.spec.path, error.what()));
    }
  }
  if (system.volumes().empty()) fail(Fault::Invalid, "cannot attach anything: none of the images named can be read");
}

}  // namespace os360
