#include "volumes/journal/decision.h"

#include <random>

#include "volumes/base/error.h"
#include "volumes/base/words.h"
#include "volumes/journal/journal.h"

namespace os360 {

namespace {

constexpr std::string_view kDecisionInfix = ".os360fs-commit-";

}  // namespace

std::string newDecisionPath(const std::string& image) {
  std::random_device random;
  return fmt::format("{}{}{:08x}{:08x}", image, kDecisionInfix, random(), random());
}

std::string imageOfDecision(const std::string& path) { return path.substr(0, path.rfind(kDecisionInfix)); }

std::optional<std::string> findMoved(Host& host, const std::string& path, const std::string& neighbour) {
  for (const std::string& place : {path, folderOf(neighbour) + "/" + fileNameOf(path)}) {
    if (host.exists(place)) return place;
  }
  return std::nullopt;
}

void writeDecision(Host& host, const std::string& path, const std::vector<std::string>& journals) {
  const auto file = host.open(path, FileAccess::CreatePrivate);
  try {
    file->write(0, asBytes(join(journals, "\n") + "\n"));
    file->sync();
    host.syncFolderOf(path);
  } catch (const Error&) {
    host.remove(path);
    host.syncFolderOf(path);
    throw;
  }
}

void retireDecision(Host& host, const std::string& path) {
  // The path comes from a journal, which is untrusted: remove nothing that is not ours.
  if (fileNameOf(path).find(kDecisionInfix) == std::string::npos || !host.exists(path)) return;
  Bytes list(64 * kKibibyte);
  list.resize(host.open(path, FileAccess::Read)->read(0, list));
  // A list cut short by the crash does not tell who still needs the file.
  if (list.empty() || list.back() != '\n' || std::find(list.begin(), list.end(), 0) != list.end()) return;
  list.pop_back();
  for (const std::string& journal : split(asText(list), '\n')) {
    // An image that is out of reach may still have its journal.
    if (findMoved(host, journal, path) || !findMoved(host, journal.substr(0, journal.rfind(Journal::kSuffix)), path))
      return;
  }
  host.remove(path);
}

}  // namespace os360
