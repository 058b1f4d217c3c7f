#include "fs/names/paths.h"

#include "volumes/base/words.h"

namespace os360 {

const Node& Paths::End::existing() const {
  if (!node) fail(Fault::NotFound, "there is no {}", name);
  return *node;
}

Paths::End Paths::follow(Access& access, const std::string& path, LastLink link, Change* makingLevels) const {
  constexpr std::size_t kMostLinks = 40;
  std::vector<End> walked{{.node = tree_.root()}};
  std::vector<std::string> ahead;
  const auto goAlong = [&ahead](const std::string& more) {
    std::vector<std::string> parts = split(more, '/');
    std::erase(parts, "");
    ahead.insert(ahead.end(), parts.rbegin(), parts.rend());
  };
  goAlong(path);
  for (std::size_t links = 0; !ahead.empty();) {
    const std::string part = std::move(ahead.back());
    ahead.pop_back();
    const Node directory = walked.back().existing();
    if (directory.kind != NodeKind::Directory) fail(Fault::NotDirectory, "{} is not a directory", walked.back().name);
    if (part == ".." && walked.size() > 1) walked.pop_back();
    if (part == "." || part == "..") continue;
    auto child = tree_.find(access, directory, part);
    if (!child && makingLevels != nullptr && !ahead.empty())
      child = tree_.makeDirectory(*makingLevels, directory, part);
    if (child && child->node.kind == NodeKind::Link && (!ahead.empty() || link == LastLink::Followed)) {
      if (++links > kMostLinks) fail(Fault::Corrupt, "its aliases lead round in a circle");
      goAlong(child->node.entry->linkTarget());
    } else {
      walked.push_back({directory, child ? child->name : part, child ? std::optional(child->node) : std::nullopt});
    }
  }
  return walked.back();
}

Paths::End Paths::follow(const std::string& path, LastLink link) const {
  return store_.read(user_, [&](Access& access) { return follow(access, path, link); });
}

Paths::End Paths::followToMake(Change& change, const std::string& path, bool makesLevels, LastLink link) const {
  return follow(change, path, link, makesLevels ? &change : nullptr);
}

std::vector<Tree::Listed> Paths::entries(const std::string& path) const {
  return store_.read(user_, [&](Access& access) {
    const Node directory = follow(access, path).existing();
    std::vector<Tree::Listed> all;
    for (auto page = tree_.list(access, directory, ""); !page.empty();
         page = tree_.list(access, directory, all.back().name))
      all.insert(all.end(), page.begin(), page.end());
    return all;
  });
}

std::vector<std::string> Paths::list(const std::string& path) const {
  std::vector<std::string> names;
  for (const Tree::Listed& entry : entries(path)) names.push_back(entry.name);
  return names;
}

void Paths::read(const std::string& path, Reading reading, const std::function<void(ByteView)>& take) const {
  const auto version = store_.read(user_, [&](Access& access) -> std::shared_ptr<const Version> {
    const Node file = follow(access, path).existing();
    if (file.kind != NodeKind::File) fail(Fault::IsDirectory, "it is a directory");
    if (reading == Reading::AsItComes && Store::stream(access, *file.entry, *file.view, take)) return nullptr;
    return store_.versionToKeep(access, *file.entry, *file.view);
  });
  if (!version) return;
  Bytes buffer(std::min<std::uint64_t>(version->content->size(), 256 * kKibibyte));
  for (std::uint64_t offset = 0; offset < version->content->size(); offset += buffer.size())
    take(ByteView(buffer).first(store_.read(*version, offset, buffer)));
}

std::string Paths::read(const std::string& path) const {
  std::string text;
  read(path, Reading::OnceChecked, [&text](ByteView piece) { text += asText(piece); });
  return text;
}

Attributes Paths::attributes(const std::string& path) const {
  return store_.read(user_, [&](Access& access) { return follow(access, path).existing().entry->attributes(access); });
}

void Paths::write(const std::string& path, const std::function<ByteView()>& next,
                  std::optional<std::time_t> modified) const {
  const auto [stage, view] = store_.read(user_, [&](Access& access) {
    const End end = follow(access, path);
    const Node file = end.node ? *end.node : tree_.vacancy(access, end.directory.value(), end.name).node;
    tree_.requireMeant(file);
    tree_.keepSuffix(file);
    return std::pair(store_.stages.of(access, file.entry), file.view);
  });
  stage->writeWhole(user_, *view, {.truncates = true}, [&, &stage = *stage](Writer& writer) {
    std::uint64_t offset = 0;
    for (ByteView bytes = next(); !bytes.empty(); offset += bytes.size(), bytes = next())
      stage.write(writer, offset, bytes);
    if (modified) stage.setModified(*modified);
  });
}

void Paths::write(const std::string& path, std::string_view bytes) const {
  write(path, [&bytes] { return asBytes(std::exchange(bytes, {})); });
}

void Paths::makeDirectory(const std::string& path) const {
  const End end = follow(path);
  if (end.node) fail(Fault::Exists, "that name is taken");
  store_.change(user_, [&](Change& change) { tree_.makeDirectory(change, end.directory.value(), end.name); });
}

void Paths::setAttribute(const std::string& path, const std::string& name, const std::string& value) const {
  const Node node = follow(path).existing();
  store_.change(user_, [&](Change& change) { setAttributeIfNew(change, *node.entry, name, value); });
}

void Paths::makeLibrary(const std::string& path) const {
  store_.change(user_, [&](Change& change) {
    const End end = followToMake(change, path, true);
    if (end.node) fail(Fault::Exists, "that name is taken");
    tree_.makeLibrary(change, end.directory.value(), end.name);
  });
}

void Paths::remove(const std::string& path, Tree::Removing removing) const {
  const Node node = follow(path).existing();
  store_.change(user_, [&](Change& change) { tree_.remove(change, node, removing); });
}

void Paths::rename(const std::string& from, const std::string& to, bool makesLevels) const {
  const End source = follow(from);
  const Node& node = source.existing();
  store_.change(user_, [&](Change& change) {
    const End end = followToMake(change, to, makesLevels, LastLink::NotFollowed);
    if (!end.directory) fail(Fault::Invalid, "nothing can take the place of the top");
    if (end.node && (end.node->kind == NodeKind::Directory) != (node.kind == NodeKind::Directory))
      fail(node.kind == NodeKind::Directory ? Fault::NotDirectory : Fault::IsDirectory, "{} is of another kind",
           end.name);
    // For a mount, the kernel sees to this.
    if (node.kind == NodeKind::Directory && node.entry->id().isCatalogName() &&
        end.directory->entry->id().isCatalogName() &&
        (end.directory->entry->id().lastName() + ".").starts_with(node.entry->id().lastName() + "."))
      fail(Fault::Invalid, "a level cannot move into itself");
    if (end.node && end.node->entry->id() == node.entry->id() && source.directory &&
        source.directory->entry->id() == end.directory->entry->id())
      fail(Fault::Invalid, "the two are the same file");
    const Node vacancy = tree_.vacancy(change, *end.directory, end.name).node;
    tree_.move(change, node, vacancy, end.node);
    change.onCommit([this, vacancy] { tree_.keepSuffix(vacancy); });
  });
}

}  // namespace os360
