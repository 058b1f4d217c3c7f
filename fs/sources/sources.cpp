#include "fs/sources/sources.h"

#include <filesystem>
#include <set>

#include "dm/tape/tape_volume.h"
#include "dm/transfer/xmit_volume.h"
#include "fs/sources/hercules_config.h"
#include "volumes/base/code_page.h"
#include "volumes/base/error.h"
#include "volumes/base/log.h"
#include "volumes/base/words.h"
#include "volumes/image/device_header.h"
#include "volumes/image/image_names.h"

namespace os360 {

namespace {

namespace files = std::filesystem;

/// A program that will not wait for the lease, such as tar, cannot open an image until so long after a save.
constexpr std::chrono::milliseconds kIdleBeforeCheckpoint(200);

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

/// Whether the file lies in a mount of ours, in the view that translates it.
bool isShownAsText(const std::string& path) {
  const std::string full = realHost().resolve(path);
  for (std::string top = folderOf(full); top != "/"; top = folderOf(top)) {
    if (realHost().exists(top + "/.system/errors")) return full[top.size() + 1] != '.';
  }
  return false;
}

[[noreturn]] void refuseUnknownFile(const std::string& path) {
  Bytes start(516);
  realHost().open(path, FileAccess::Read)->read(0, start);
  if (sameBytes(slice(start, 512, 4), ebcdicField("VOL1", 4)))
    fail(Fault::Unsupported, "it is a fixed-block (FBA) disk, and only count-key-data disks are supported");
  for (const std::string_view magic : {"\x1F\x8B", "PK\x03\x04", "BZh", "\xFD\x37zXZ", "7z\xBC"}) {
    if (asText(start).starts_with(magic)) fail(Fault::Invalid, "it is a compressed archive; unpack it first");
  }
  if (isShownAsText(path))
    fail(Fault::Invalid,
         "it is a file of an os360fs mount, which shows it as text; name it under that mount's .binary/");
  fail(Fault::Invalid, "it is not a disk image, a tape image, an XMIT file or a Hercules configuration file");
}

/// Hercules names a pair of code pages, as in 819/1047. The second is the one that its terminals and printers use.
void compareCodePages(const std::string& configuration, const std::string& pair, const std::string& inUse) {
  if (pair.find('/') == std::string::npos || inUse.empty()) return;
  const std::string guest = pair.substr(pair.find('/') + 1);
  std::string remedy = "os360fs does not have that one";
  try {
    // This variant of 037 has its brackets where 1047 has them.
    const std::string nearest = CodePage(upperCase(guest) == "037V2" ? "1047" : guest).name();
    if (nearest == CodePage(inUse).name()) return;
    remedy = "to match it, mount with -o codepage=" + nearest;
  } catch (const Error& error) {
    if (error.fault() != Fault::Invalid) throw;
  }
  logWarning(
      fmt::format("{} has CODEPAGE {}, but text is shown and saved in code page {}, so characters such as [ ] ^ "
                  "may differ from the terminal's; {}",
                  configuration, pair, inUse, remedy));
}

/// Returns the images of one operand, and adds its live disks.
std::vector<SourceImage> expand(const std::string& operand, const SourceOptions& options,
                                std::vector<LiveSource>& liveDisks) {
  std::error_code failure;
  if (files::is_directory(operand, failure)) return imagesIn(operand);
  if (!files::exists(operand, failure)) {
    const auto address = DeviceAddress::parse(operand);
    const bool hasColon = operand.find(':') != std::string::npos && operand.find('/') == std::string::npos;
    if (!address)
      fail(Fault::NotFound, "{}{}", failure ? failure.message() : "there is no such file",
           hasColon ? "; a disk of a running Hercules is HOST:PORT:DEVNUM, such as 127.0.0.1:3990:0150" : "");
    liveDisks.push_back({*address});
    return {};
  }
  if (isImage(operand)) return {{{operand}}};
  const auto configuration = readHerculesConfig(operand, options.live ? DiskAccess::Live : DiskAccess::Files);
  if (!configuration) refuseUnknownFile(operand);
  if (configuration->images.empty() && configuration->liveDisks.empty())
    fail(Fault::Invalid, "that configuration names no disk or tape image that exists");
  compareCodePages(operand, configuration->codePages, options.codePage);
  std::vector<SourceImage> images;
  for (const ImageSpec& spec : configuration->images) images.push_back({spec, true});
  // The guest may turn to one of its tapes at any moment.
  for (SourceImage& tape : images) tape.spec.readOnly = tape.spec.readOnly || options.live;
  liveDisks.insert(liveDisks.end(), configuration->liveDisks.begin(), configuration->liveDisks.end());
  return images;
}

/// The same for all ways of writing a template.
std::string firstShadowOf(const std::string& pattern) {
  std::error_code failure;
  const std::string first = shadowPath(pattern, 1, ShadowNaming::Hercules4);
  const files::path resolved = files::weakly_canonical(files::absolute(first, failure), failure);
  return failure ? first : resolved.string();
}

/// An image that is named twice is attached once, with all that either naming says of it.
void merge(SourceImage& kept, const SourceImage& again) {
  ImageSpec& spec = kept.spec;
  const std::string& other = again.spec.shadowTemplate;
  kept.optional = kept.optional && again.optional;
  spec.readOnly = spec.readOnly || again.spec.readOnly;
  if (spec.doubt.empty()) spec.doubt = again.spec.doubt;
  if (spec.shadowTemplate.empty()) {
    spec.shadowTemplate = other;
  } else if (!other.empty() && firstShadowOf(other) != firstShadowOf(spec.shadowTemplate)) {
    spec.doubt = fmt::format("it is named twice, with sf={} and with sf={}, and the first is shown; name it once",
                             spec.shadowTemplate, other);
  }
}

/// Leaves out the shadow files that an attached volume has: no evidence can tell two copies of one base apart.
ImageSpec withoutTakenShadows(const System& system, ImageSpec spec) {
  const auto taken = [&](const std::string& pattern) {
    const std::string first = firstShadowOf(pattern);
    for (const Volume* volume : system.volumes()) {
      if (volume->live() != nullptr) continue;
      const PageStore& store = volume->ucb().medium->pages().store();
      std::vector<File*> used = store.lowerFiles();
      used.push_back(store.files().front());
      if (std::none_of(used.begin() + 1, used.end(), [&](const File* file) { return file->path() == first; })) continue;
      spec.doubt =
          fmt::format("{} is the shadow file of {} too, and is left out here; give each its own name or folder", first,
                      used.front()->path());
      return true;
    }
    return false;
  };
  if (!spec.shadowTemplate.empty() && taken(spec.shadowTemplate)) spec.shadowTemplate.clear();
  if (!spec.shadowFolder.empty() && taken(shadowTemplateIn(spec.shadowFolder, realHost().resolve(spec.path))))
    spec.shadowFolder.clear();
  return spec;
}

}  // namespace

bool isImage(const std::string& path) {
  return DeviceHeader::read(*realHost().open(path, FileAccess::Read)) || isXmitFile(realHost(), path) ||
         isTapeImage(realHost(), path);
}

Sources findSources(const std::vector<std::string>& operands, const SourceOptions& options) {
  std::vector<SourceImage> images;
  std::vector<LiveSource> liveDisks;
  bool afterImage = false;
  for (const std::string& operand : operands) {
    // Hercules' tools take the template as a word of its own, and some users quote it with the image.
    const std::size_t mark = operand.starts_with("sf=")   ? 0
                             : realHost().exists(operand) ? std::string::npos
                                                          : operand.find(" sf=");
    if (mark != 0) {
      try {
        const std::vector<SourceImage> more = expand(operand.substr(0, mark), options, liveDisks);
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
    if (fileNameOf(pattern).empty())
      fail(Fault::Invalid, "cannot use sf={}: it must end in the name of a file", pattern);
    if (!realHost().exists(folderOf(pattern)))
      fail(Fault::NotFound, "cannot use sf={}: there is no folder {}", pattern, folderOf(pattern));
  }
  std::vector<SourceImage> distinct;
  for (const SourceImage& image : images) {
    std::error_code failure;
    const auto same = std::find_if(distinct.begin(), distinct.end(), [&](const SourceImage& other) {
      return files::equivalent(other.spec.path, image.spec.path, failure);
    });
    if (same == distinct.end()) {
      distinct.push_back(image);
    } else {
      merge(*same, image);
    }
  }
  for (SourceImage& image : distinct) {
    image.spec.shadowFolder = options.shadowFolder;
    image.spec.readOnly = options.readOnly || (image.spec.readOnly && options.shadowFolder.empty());
  }
  if (options.live && liveDisks.empty())
    fail(Fault::Invalid, "cannot use -o live: it needs the configuration file of a running Hercules that has disks");
  if (!liveDisks.empty() && !options.shadowFolder.empty())
    fail(Fault::Invalid, "cannot use -o shadow with a running Hercules, which alone decides where its tracks go");
  return {std::move(distinct), std::move(liveDisks)};
}

std::vector<SourceImage> expandSources(const std::vector<std::string>& operands, const SourceOptions& options) {
  Sources sources = findSources(operands, options);
  if (!sources.liveDisks.empty())
    fail(Fault::NotFound, "cannot open {}: there is no such file", sources.liveDisks.front().address.text());
  return std::move(sources.images);
}

Volume& attachImage(System& system, const ImageSpec& spec) {
  if (isXmitFile(system.media().host(), spec.path)) return attachXmit(system, spec.path);
  if (isTapeImage(system.media().host(), spec.path)) return attachTape(system, spec);
  return system.attachDisk(spec);
}

void attachSources(System& system, const std::vector<SourceImage>& images) {
  system.media().setIdleTime(kIdleBeforeCheckpoint);
  for (const SourceImage& image : images) {
    try {
      const ImageSpec spec = withoutTakenShadows(system, image.spec);
      if (spec.readOnly && !spec.doubt.empty()) logWarning(fmt::format("{}: {}", spec.path, spec.doubt));
      attachImage(system, spec);
    } catch (const Error& error) {
      if (!image.optional) throw error.within("cannot attach " + image.spec.path);
      logWarning(fmt::format("cannot attach {}: {}", image.spec.path, error.what()));
    }
  }
  if (system.volumes().empty()) fail(Fault::Invalid, "cannot attach anything: none of the images named can be read");
}

}  // namespace os360
