#include "mkvol/make/populate.h"

#include <unistd.h>

#include <filesystem>

#include "dm/transfer/transfer.h"
#include "dm/transfer/xmit_volume.h"
#include "fs/cli/progress.h"
#include "fs/names/paths.h"
#include "fs/store/containers/data_set.h"
#include "fs/views/not_text.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

namespace files = std::filesystem;

/// In order of name, without dot files such as .git.
std::vector<files::path> entriesOf(const files::path& folder) {
  std::error_code failure;
  std::vector<files::path> entries;
  for (const files::directory_entry& entry : files::directory_iterator(folder, failure)) {
    if (!entry.path().filename().string().starts_with('.')) entries.push_back(entry.path());
  }
  if (failure) fail(Fault::NotFound, "the folder {} cannot be read: {}", folder.string(), failure.message());
  std::sort(entries.begin(), entries.end());
  return entries;
}

/// Text has no zero bytes, unless it is UTF-16.
bool looksBinary(ByteView start) {
  const std::string_view text = asText(start);
  return text.find('\0') != std::string_view::npos && !text.starts_with("\xFF\xFE") && !text.starts_with("\xFE\xFF") &&
         unmarkedUtf16(start).empty();
}

void copyFile(const Paths& paths, const files::path& source, const std::string& target) {
  try {
    if (paths.exists(target)) fail(Fault::Exists, "another file has the same name in capitals");
    const auto file = realHost().open(source.string(), FileAccess::Read);
    Bytes buffer(std::min<std::uint64_t>(file->size(), kMebibyte));
    const bool binary = looksBinary(ByteView(buffer).first(file->read(0, buffer)));
    std::uint64_t offset = 0;
    paths.write((binary ? ".binary/" : "") + target,
                [&] {
                  const std::size_t count = file->read(offset, buffer);
                  offset += count;
                  return ByteView(buffer).first(count);
                },
                file->stamp().modifiedNanoseconds / 1'000'000'000);
  } catch (const Error& error) {
    throw error.within(source.string());
  }
}

void receiveFile(DiskVolume& volume, const files::path& source, UserId user, std::vector<std::string>& made) {
  try {
    for (const DataSetImage& image : receiveXmitFile(realHost(), source.string())) {
      loadOnDisk(volume, image.dsname, image, user);
      made.push_back(image.dsname);
    }
  } catch (const Error& error) {
    throw error.within(source.string());
  }
}

}  // namespace

std::vector<std::string> populate(DiskVolume& volume, const std::string& folder, const TextOptions& text) {
  Store store(volume.system(), {text});
  const Tree tree(store, {});
  const UserId user{getuid()};
  const Paths paths(tree, user);
  const std::vector<files::path> entries = entriesOf(folder);
  std::uint64_t total = 0;
  for (const files::path& entry : entries) total += files::is_directory(entry) ? entriesOf(entry).size() : 1;
  Progress progress("copying " + folder, total);
  std::vector<std::string> made;
  for (const files::path& entry : entries) {
    if (!files::is_directory(entry) && isXmitFile(realHost(), entry.string())) {
      receiveFile(volume, entry, user, made);
      progress.advance();
      continue;
    }
    const std::string name = entry.filename().string();
    const std::string target = "volumes/" + volume.name() + "/" + name;
    const bool library = files::is_directory(entry);
    try {
      requireValidDataSetName(upperCase(name));
      if (library) paths.makeDirectory(target);
    } catch (const Error& error) {
      throw error.within(entry.string());
    }
    for (const files::path& source : library ? entriesOf(entry) : std::vector{entry}) {
      const std::string member = source.filename().string();
      if (library && (files::is_directory(source) || !isValidMemberName(upperCase(member)))) {
        fail(Fault::Invalid,
             "{} cannot be a member, which is a file named with 1 to 8 of A-Z 0-9 $ # @, no suffix, and no digit first",
             source.string());
      }
      copyFile(paths, source, library ? fmt::format("{}/{}", target, member) : target);
      progress.advance();
    }
    made.push_back(upperCase(name));
  }
  for (const std::string& dsname : made) {
    if (store.catalog) store.change(user, [&](Change& change) { enterInCatalog(change, {dsname, {volume.name()}}); });
  }
  return made;
}

}  // namespace os360
