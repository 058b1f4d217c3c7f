#include "mkvol/console/file_commands.h"

#include <sys/stat.h>

#include <cerrno>

#include "fs/cli/progress.h"
#include "mkvol/console/local_files.h"
#include "volumes/base/log.h"

namespace os360 {

namespace {

using Operands = std::vector<std::string>;
using LastLink = Paths::LastLink;

/// Runs `action`, and reports an Error from it as a failure to do `what`. Returns whether there was none.
template <typename Action>
bool tryTo(std::string_view what, const std::string& path, const Action& action) {
  try {
    return action();
  } catch (const Error& error) {
    logWarning(fmt::format("cannot {} {}: {}", what, path, error.what()));
    return false;
  }
}

template <typename Action>
bool tryEach(std::string_view what, std::span<const std::string> operands, const Action& action) {
  bool good = true;
  for (const std::string& operand : operands) good = tryTo(what, operand, [&] { return action(operand); }) && good;
  return good;
}

NodeKind existingKind(Workplace& place, const std::string& path, LastLink link) {
  const auto kind = place.kindOf(path, link);
  if (!kind) fail(Fault::NotFound, "there is no such file");
  return *kind;
}

std::string inside(const std::string& directory, const std::string& name) {
  return directory + (directory.ends_with('/') ? "" : "/") + name;
}

/// The name that a copy takes in a directory, or "." if the path has none of its own.
std::string nameOf(const std::string& path) {
  const std::string name = fileNameOf(path.substr(0, path.find_last_not_of('/') + 1));
  return name.empty() || name == ".." ? "." : name;
}

/// The same for an operand. The path of a catalogued data set ends with only its last qualifier.
std::string nameOf(const std::string& operand, const PutTarget& resolved) {
  std::string last = nameOf(resolved.path);
  if (!resolved.isJclName) return last;
  std::string name = nameOf(operand);
  std::erase(name, '\'');
  const std::size_t open = name.find('(');
  if (open == std::string::npos) return name;
  // Only a relative generation is resolved to another name than the one in the parentheses.
  return name.substr(open) == "(" + last + ")" ? last : fmt::format("{}.{}", name.substr(0, open), last);
}

/// As in JCL, every name means what it did at the start. One that fails now is tried again, and reported, in its turn.
class ResolvedAtStart {
 public:
  ResolvedAtStart(Workplace& place, std::span<const std::string> operands) : place_(place) {
    for (const std::string& operand : operands) {
      try {
        known_.emplace(operand, place.resolveToChange(operand));
      } catch (const Error&) {
        continue;
      }
    }
  }
  [[nodiscard]] PutTarget operator()(const std::string& operand) const {
    const auto found = known_.find(operand);
    return found != known_.end() ? found->second : place_.resolveToChange(operand);
  }

 private:
  Workplace& place_;
  std::map<std::string, PutTarget> known_;
};

bool isLocalDirectory(const std::string& path) {
  struct stat status {};
  return ::stat(path.c_str(), &status) == 0 && S_ISDIR(status.st_mode);
}

bool catFiles(Workplace& place, const CommandLine& /*line*/, const Operands& operands) {
  return tryEach("read", operands, [&](const std::string& operand) {
    place.read(
        place.resolve(operand).path, Workplace::Reader::CanUndo, [] {},
        [](ByteView bytes) { writeAll(STDOUT_FILENO, bytes, "standard output"); });
    return true;
  });
}

/// dsutil get.
class Getter {
 public:
  explicit Getter(Workplace& place) : place_(place) {}

  // NOLINTNEXTLINE(misc-no-recursion): links are not followed, and no name has more than 22 levels.
  bool get(const std::string& path, NodeKind kind, const std::string& local) {
    if (kind != NodeKind::Directory && !written_.insert(local).second)
      fail(Fault::Exists, "it would replace {}, which has just been copied", local);
    if (kind == NodeKind::File) getFile(path, local);
    if (kind == NodeKind::Link) getLink(path, local);
    if (kind != NodeKind::Directory) return true;
    const std::vector<Tree::Listed> entries = place_.list(path);
    if (::mkdir(local.c_str(), ACCESSPERMS) != 0 && !(errno == EEXIST && isLocalDirectory(local))) failWithErrno(local);
    bool good = true;
    for (const Tree::Listed& entry : entries) {
      const std::string child = inside(path, entry.name);
      // NOLINTNEXTLINE(misc-no-recursion)
      const auto getChild = [&] {
        return get(child, entry.kind ? *entry.kind : existingKind(place_, child, LastLink::NotFollowed),
                   inside(local, entry.name));
      };
      good = tryTo("get", child, getChild) && good;
    }
    return good;
  }

 private:
  void getFile(const std::string& path, const std::string& local) {
    if (ownFiles_.has(local)) fail(Fault::Invalid, "{} is one of the images", local);
    LocalCopy copy(local);
    // A file that is there already must outlast a source that proves damaged.
    const auto reader = copy.create() ? Workplace::Reader::CanUndo : Workplace::Reader::NeedsWhole;
    place_.read(
        path, reader, [&copy] { copy.begin(); },
        [&](ByteView bytes) {
          copy.write(bytes);
          progress_.advance(bytes.size());
        });
    copy.finish();
  }

  void getLink(const std::string& path, const std::string& local) {
    const std::string target = place_.linkTarget(path);
    struct stat status {};
    if (::lstat(local.c_str(), &status) == 0 && S_ISLNK(status.st_mode)) realHost().remove(local);
    if (::symlink(target.c_str(), local.c_str()) != 0) failWithErrno(local);
  }

  Workplace& place_;
  OwnFiles ownFiles_;
  std::set<std::string> written_;
  Progress progress_{"copying out", std::nullopt};
};

bool getFiles(Workplace& place, const CommandLine& /*line*/, const Operands& operands) {
  const std::string& target = operands.back();
  const bool into = isLocalDirectory(target);
  if (operands.size() > 2 && !into) fail(Fault::NotDirectory, "cannot get files to {}: it is not a folder", target);
  Getter getter(place);
  return tryEach("get", std::span(operands).first(operands.size() - 1), [&](const std::string& operand) {
    const PutTarget from = place.resolve(operand);
    const NodeKind kind = existingKind(place, from.path, LastLink::Followed);
    return getter.get(from.path, kind, into ? inside(target, nameOf(operand, from)) : target);
  });
}

bool putFiles(Workplace& place, const CommandLine& /*line*/, const Operands& operands) {
  const std::string what = operands.size() == 2 ? operands.front() : "files";
  return tryTo(fmt::format("put {} to", what), operands.back(), [&] {
    const PutTarget target = place.resolveToChange(operands.back());
    const LocalParcels local = gatherParcels({operands.begin(), operands.end() - 1});
    Progress progress("copying in", local.bytes);
    place.put(local.parcels, target, [&progress](std::uint64_t bytes) { progress.reach(bytes); });
    return true;
  });
}

// NOLINTNEXTLINE(misc-no-recursion): links are not followed, and no name has more than 22 levels.
bool removeTree(Workplace& place, const std::string& path) {
  // An alias goes with its data set, and a generation's model label with its group.
  const auto kind = place.kindOf(path, LastLink::NotFollowed);
  if (!kind || (kind == NodeKind::Directory && place.removeWhole(path))) return true;
  bool good = true;
  auto entries = kind == NodeKind::Directory ? place.list(path) : std::vector<Tree::Listed>();
  std::reverse(entries.begin(), entries.end());  // Only the last file of a tape can be removed.
  for (const Tree::Listed& entry : entries) {
    const std::string child = inside(path, entry.name);
    // NOLINTNEXTLINE(misc-no-recursion)
    good = tryTo("remove", child, [&] { return removeTree(place, child); }) && good;
  }
  if (good && (kind != NodeKind::Directory || place.kindOf(path, LastLink::NotFollowed))) place.remove(path);
  return good;
}

bool removeFiles(Workplace& place, const CommandLine& line, const Operands& operands) {
  const ResolvedAtStart resolve(place, operands);
  return tryEach("remove", operands, [&](const std::string& operand) {
    try {
      const std::string path = resolve(operand).path;
      const NodeKind kind = existingKind(place, path, LastLink::NotFollowed);
      if (kind == NodeKind::Directory && !line.has("recursive"))
        fail(Fault::IsDirectory, "it is a directory; rm -r removes it with what it holds");
      if (nameOf(path) == ".") fail(Fault::Invalid, "name what is to be removed without . or ..");
      return removeTree(place, path);
    } catch (const Error& error) {
      if (error.fault() != Fault::NotFound || !line.has("force")) throw;
      return true;
    }
  });
}

bool moveFiles(Workplace& place, const CommandLine& /*line*/, const Operands& operands) {
  std::set<std::string> taken;
  const ResolvedAtStart resolve(place, operands);
  return tryEach("move", std::span(operands).first(operands.size() - 1), [&](const std::string& operand) {
    const std::string from = resolve(operand).path;
    const NodeKind kind = existingKind(place, from, LastLink::NotFollowed);
    PutTarget to = resolve(operands.back());
    const bool into = place.kindOf(to.path, LastLink::Followed) == NodeKind::Directory;
    if (!into && (operands.size() > 2 || (to.path.ends_with('/') && kind != NodeKind::Directory)))
      fail(Fault::NotDirectory, "{} is not a directory", operands.back());
    if (into) to = {inside(to.path, nameOf(operand, resolve(operand)))};
    if (!taken.insert(upperCase(to.path)).second)
      fail(Fault::Exists, "it would replace {}, which has just been moved there", to.path);
    place.rename(from, to);
    return true;
  });
}

bool makeDirectories(Workplace& place, const CommandLine& line, const Operands& operands) {
  return tryEach("make", operands, [&](const std::string& operand) {
    const PutTarget wanted = place.resolveToChange(operand);
    const bool parents = line.has("parents");
    for (std::size_t slash = 0;
         parents && !wanted.isJclName && (slash = wanted.path.find('/', slash + 1)) != std::string::npos;) {
      const std::string parent = wanted.path.substr(0, slash);
      if (!place.kindOf(parent, LastLink::Followed)) place.makeDirectory({parent});
    }
    if (!parents || place.kindOf(wanted.path, LastLink::Followed) != NodeKind::Directory) place.makeDirectory(wanted);
    return true;
  });
}

constexpr FileCommand kFileCommands[]{{"cat", 1, false, catFiles}, {"get", 2, false, getFiles},
                                      {"put", 2, true, putFiles},  {"rm", 1, true, removeFiles},
                                      {"mv", 2, true, moveFiles},  {"mkdir", 1, true, makeDirectories}};

}  // namespace

const FileCommand* findFileCommand(std::string_view name) {
  const auto* found = std::ranges::find(kFileCommands, name, &FileCommand::name);
  return found != std::end(kFileCommands) ? found : nullptr;
}

}  // namespace os360
