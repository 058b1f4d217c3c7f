#include "fs/tape/tape_directory.h"
#include "fs/tree/level.h"
#include "fs/tree/volume_directory.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

/// A directory whose children never change. Those whose names start with a dot are not listed.
class FixedDirectory final : public DirectoryNode {
 public:
  FixedDirectory(Site& site, View view, std::vector<Child> children)
      : DirectoryNode(site, view), children_(std::move(children)) {}

  [[nodiscard]] std::optional<Child> lookup(const std::string& name, UserId /*user*/) const override {
    auto found =
        std::find_if(children_.begin(), children_.end(), [&](const Child& child) { return child.name == name; });
    if (found == children_.end())
      found = std::find_if(children_.begin(), children_.end(),
                           [&](const Child& child) { return upperCase(child.name) == upperCase(name); });
    if (found == children_.end()) return std::nullopt;
    return *found;
  }

  [[nodiscard]] std::vector<Listed> list(const std::string& after, UserId /*user*/) const override {
    std::vector<Listed> entries;
    for (const Child& child : children_) {
      if (after.empty() && !child.name.starts_with('.')) entries.push_back({child.name, child.node->kind()});
    }
    return entries;
  }

 private:
  std::vector<Child> children_;
};

/// A file in .system/.
class ReportFile final : public FileNode {
 public:
  ReportFile(Site& site, std::function<std::string()> report)
      : FileNode(site, View::Default), report_(std::move(report)) {}

  [[nodiscard]] bool live() const override { return true; }
  [[nodiscard]] std::time_t modified() const override { return std::time(nullptr); }
  [[nodiscard]] std::shared_ptr<Content> content(UserId /*user*/) const override { return textContent(report_()); }

 private:
  std::function<std::string()> report_;
};

std::shared_ptr<Node> volumeNode(Site& site, View view, Volume& volume) {
  if (auto* tape = dynamic_cast<TapeVolume*>(&volume)) return std::make_shared<TapeDirectory>(site, view, *tape);
  return std::make_shared<VolumeDirectory>(site, view, dynamic_cast<DiskVolume&>(volume));
}

std::vector<DirectoryNode::Child> bothTrees(Site& site, View view) {
  std::vector<DirectoryNode::Child> volumes;
  for (Volume* volume : site.system.volumes()) volumes.push_back({volume->name(), volumeNode(site, view, *volume)});
  return {
      {"catalog", site.catalog && !site.options.catalogFromVtocs ? catalogLevel(site, view) : vtocLevel(site, view)},
      {"volumes", std::make_shared<FixedDirectory>(site, view, std::move(volumes))}};
}

std::shared_ptr<Node> systemDirectory(Site& site) {
  const auto file = [&site](std::function<std::string()> report) {
    return std::make_shared<ReportFile>(site, std::move(report));
  };
  std::vector<DirectoryNode::Child> files{
      {"console", file([&site] { return site.console.text(); })},
      {"errors", file([&site] { return site.errors.text(); })},
      {"stats", file([&site] { return formatStatistics(site.system.ios().statistics()); })},
      {"trace", file([&site] { return formatTrace(site.system.ios().trace()); })}};
  return std::make_shared<FixedDirectory>(site, View::Default, std::move(files));
}

}  // namespace

std::shared_ptr<DirectoryNode> rootNode(Site& site) {
  std::vector<DirectoryNode::Child> children = bothTrees(site, View::Default);
  for (const auto& [name, view] : {std::pair{".binary", View::Binary}, {".rdw", View::Rdw}, {".xmit", View::Xmit}}) {
    children.push_back({name, std::make_shared<FixedDirectory>(site, view, bothTrees(site, view))});
  }
  children.push_back({".system", systemDirectory(site)});
  return std::make_shared<FixedDirectory>(site, View::Default, std::move(children));
}

}  // namespace os360
