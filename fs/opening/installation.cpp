#include "fs/opening/installation.h"

#include <sys/stat.h>

namespace os360 {

namespace {

template <typename Action>
void inOrderTo(std::string_view what, const Action& action) {
  try {
    action();
  } catch (const Error& error) {
    throw error.within(fmt::format("cannot {}", what));
  }
}

}  // namespace

Installation::Installation(OpenOptions options,
                           const std::function<void(const Sources&, const SourceOptions&)>& inspect)
    : options_(std::move(options)) {
  SourceOptions& attach = options_.attach;
  attach.codePage = options_.store.text.codePage;
  if (!attach.shadowFolder.empty()) {
    if (!attach.readOnly) ::mkdir(attach.shadowFolder.c_str(), ACCESSPERMS);
    inOrderTo("use the shadow folder", [&] { attach.shadowFolder = realHost().resolve(attach.shadowFolder); });
  }
  const Sources sources = findSources(options_.sources, attach);
  if (inspect) inspect(sources, attach);
  attachLiveSources(system_, sources.liveDisks, attach.writesLive);
  attachSources(system_, sources.images);
  if (!options_.residence.empty())
    inOrderTo("use -o sysres", [&] { system_.setResidence(system_.disk(options_.residence)); });
  if (options_.bypassPasswords) system_.passwords().bypass();
  // With -o live, rw is the only way to ask for writing, so one volume that cannot be written must not stop it.
  for (const Volume* volume : options_.mustWrite && !attach.live ? system_.volumes() : std::vector<Volume*>()) {
    if (!volume->membersAreWritable())
      fail(Fault::ReadOnly, "cannot mount {} for writing: {}", volume->name(), volume->whyMembersAreReadOnly());
  }
  inOrderTo("mount", [&] { store_.emplace(system_, options_.store); });
  tree_.emplace(*store_, options_.tree);
}

std::vector<std::string> Installation::remarks() {
  std::vector<std::string> all;
  for (const Volume* volume : options_.attach.readOnly ? std::vector<Volume*>() : system_.volumes()) {
    const bool isExpected = volume->live() != nullptr
                                ? !options_.mustWrite
                                : options_.attach.live && volume->ucb().deviceClass == DeviceClass::Tape;
    if (!volume->membersAreWritable() && !isExpected)
      all.push_back(fmt::format("{} is read-only: {}", volume->name(), volume->whyMembersAreReadOnly()));
  }
  for (DiskVolume* disk : system_.disks()) {
    const auto [why, hasIcf] = store_->read({}, [disk](Access& /*access*/) {
      return std::pair(disk->vtoc().whyNothingIsListed(), hasIcfCatalogData(*disk));
    });
    if (!why.empty()) all.push_back(fmt::format("{} shows no files: {}", disk->name(), why));
    if (hasIcf) all.push_back(fmt::format("{}: {}", disk->name(), kIcfCatalogNote));
  }
  return all;
}

}  // namespace os360
