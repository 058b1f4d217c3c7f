#include "fs/posix/listing.h"

namespace os360 {

Listing::Listing(Resolver& resolver, const Caller& caller, InodeId directory)
    : resolver_(resolver), user_(caller.user), directory_(directory) {
  const auto entry = resolver_.store.read(user_, [&](Access& access) {
    auto found = resolver_.directory(access, directory_).entry;
    found->requireReadable(access);
    return found;
  });
  if (entry->dataSet() == nullptr && entry->id() != ObjectId())
    resolver_.store.stages.awaitCloses(ObjectId::ofCatalog());
}

void Listing::rewind() {
  page_ = {{".", NodeKind::Directory}, {"..", NodeKind::Directory}};
  pageStart_ = 0;
  lastStored_.clear();
  unlisted_ = resolver_.temporaries.hiddenIn(directory_);
  std::vector<std::string> inMemory = resolver_.temporaries.namesIn(directory_);
  const Node node =
      resolver_.store.read(user_, [&](Access& access) { return resolver_.directory(access, directory_); });
  for (const auto& [listing, stage] : resolver_.store.stages.unsavedIn(node.entry->id())) {
    if (listing.view == node.view && !listing.name.empty()) inMemory.push_back(listing.name);
  }
  for (const std::string& name : inMemory) {
    page_.push_back({name, NodeKind::File});
    unlisted_.insert(name);
  }
}

bool Listing::turnPage() {
  std::vector<Tree::Listed> more;
  while (more.empty()) {
    more = resolver_.store.read(user_, [&](Access& access) {
      return resolver_.tree.list(access, resolver_.directory(access, directory_), lastStored_);
    });
    if (more.empty()) return false;
    lastStored_ = more.back().name;
    std::erase_if(more, [this](const Tree::Listed& entry) { return unlisted_.contains(entry.name); });
  }
  pageStart_ += page_.size();
  page_ = std::move(more);
  return true;
}

void Listing::read(std::uint64_t index, const std::function<bool(const Tree::Listed&)>& take) {
  try {
    if (index == 0 || index < pageStart_ || page_.empty()) rewind();
    // Pages are turned only at the start of a call, since the kernel may ask again for what it was just given.
    while (index >= pageStart_ + page_.size()) {
      if (!turnPage()) return;
    }
  } catch (const Error& error) {
    if (error.fault() != Fault::Stale) throw;
    return;  // A directory that has been removed is empty.
  }
  while (index < pageStart_ + page_.size() && take(page_[index - pageStart_])) ++index;
}

}  // namespace os360
