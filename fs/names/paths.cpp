#include "fs/names/paths.h"

#include "volumes/base/words.h"

namespace os360 {

const Node& Paths::End::existing() const {
  if (!node) fail(Fault::NotFound, "there is no {}", name);
  return *node;
}

Paths::End Paths::follow(Access& access, const std::string& path) const {
  End end{.node = tree_.root()};
  for (const std::string& part : split(path, '/')) {
    if (part.empty() || part == ".") continue;
    if (end.existing().kind != NodeKind::Directory) fail(Fault::NotDirectory, "{} is not a directory", end.name);
    const auto child = tree_.find(access, *end.node, part);
    end = {end.node, child ? child->name : part, child ? std::optional(child->node) : std::nullopt};
  }
  return end;
}

Paths::End Paths::follow(const std::string& path) const {
  return store_.read(user_, [&](Access& access) { return follow(access, path); });
}

std::vector<std::string> Paths::list(const std::string& path) const {
  return store_.read(user_, [&](Access& access) {
    const Node directory = follow(access, path).existing();
    std::vector<std::string> names;
    for (auto page = tree_.list(access, directory, ""); !page.empty();
         page = tree_.list(access, directory, names.back()))
      std::ranges::transform(page, std::back_inserter(names), &Tree::Listed::name);
    return names;
  });
}

std::string Paths::read(const std::string& path) const {
  return store_.read(user_, [&](Access& access) {
    const Node file = follow(access, path).existing();
    if (file.kind != NodeKind::File) fail(Fault::IsDirectory, "it is not a file");
    std::string text;
    store_.versionOf(access, *file.entry, *file.view)->content->forEachPiece([&](ByteView piece) {
      text += asText(piece);
    });
    return text;
  });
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

void Paths::remove(const std::string& path) const {
  const Node node = follow(path).existing();
  store_.change(user_, [&](Change& change) { tree_.remove(change, node); });
}

void Paths::rename(const std::string& from, const std::string& to) const {
  const Node node = follow(from).existing();
  const End end = follow(to);
  const Node vacancy =
      store_.read(user_, [&](Access& access) { return tree_.vacancy(access, end.directory.value(), end.name).node; });
  store_.change(user_, [&](Change& change) { tree_.move(change, node, vacancy, end.node); });
}

}  // namespace os360
