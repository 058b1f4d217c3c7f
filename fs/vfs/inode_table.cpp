#include "fs/vfs/inode_table.h"

namespace os360 {

InodeTable::InodeTable(std::shared_ptr<Node> root) {
  const auto inode = inodes_[InodeId::Root] = std::make_shared<Inode>();
  inode->id = InodeId::Root;
  inode->serial = 1;
  inode->kind = NodeKind::Directory;
  inode->node = std::move(root);
}

std::shared_ptr<Inode> InodeTable::get(InodeId id) const {
  const std::lock_guard lock(mutex_);
  const auto found = inodes_.find(id);
  if (found == inodes_.end()) fail(Fault::Stale, "it is no longer known");
  return found->second;
}

std::shared_ptr<Inode> InodeTable::child(const Inode& parent, const std::string& name) const {
  const std::lock_guard lock(mutex_);
  const auto found = parent.children_.find(name);
  return found == parent.children_.end() ? nullptr : inodes_.at(found->second->id);
}

std::vector<std::shared_ptr<Inode>> InodeTable::childrenInMemory(const Inode& parent) const {
  const std::lock_guard lock(mutex_);
  std::vector<std::shared_ptr<Inode>> found;
  for (const auto& [name, inode] : parent.children_) {
    if (inode->inMemory()) found.push_back(inodes_.at(inode->id));
  }
  return found;
}

std::vector<std::shared_ptr<Inode>> InodeTable::showing(const std::string& prefix) const {
  const std::lock_guard lock(mutex_);
  std::vector<std::shared_ptr<Inode>> found;
  for (auto at = bySubject_.lower_bound(prefix); at != bySubject_.end() && at->first.starts_with(prefix); ++at)
    found.push_back(inodes_.at(at->second->id));
  return found;
}

std::vector<std::shared_ptr<Inode>> InodeTable::all() const {
  const std::lock_guard lock(mutex_);
  std::vector<std::shared_ptr<Inode>> found;
  found.reserve(inodes_.size());
  for (const auto& [id, inode] : inodes_) found.push_back(inode);
  return found;
}

std::shared_ptr<Inode> InodeTable::add(const std::shared_ptr<Inode>& parent, const std::string& name, NodeKind kind) {
  auto inode = std::make_shared<Inode>();
  inode->serial = next_++;
  inode->id = InodeId{inode->serial};
  inode->kind = kind;
  inode->parent = parent;
  inode->name = name;
  parent->children_[name] = inode.get();
  return inodes_[inode->id] = inode;
}

std::shared_ptr<Inode> InodeTable::acquire(const std::shared_ptr<Inode>& parent, const std::string& name,
                                           NodeKind kind) {
  const std::lock_guard lock(mutex_);
  const auto found = parent->children_.find(name);
  std::shared_ptr<Inode> inode = found != parent->children_.end() ? inodes_.at(found->second->id) : nullptr;
  if (inode && inode->kind != kind) {
    unlink(*inode);
    inode->life = Inode::Life::Detached;
    inode.reset();
  }
  if (!inode) inode = add(parent, name, kind);
  ++inode->lookups_;
  return inode;
}

void InodeTable::forget(InodeId id, std::uint64_t lookups) {
  std::shared_ptr<Inode> inode;  // Destroyed after the lock has gone.
  const std::lock_guard lock(mutex_);
  const auto found = inodes_.find(id);
  if (found == inodes_.end()) return;
  inode = found->second;
  inode->lookups_ -= std::min(lookups, inode->lookups_);
  dropIfUnused(*inode);
}

void InodeTable::dropIfUnused(Inode& inode) {
  for (Inode* each = &inode;
       each->id != InodeId::Root && each->lookups_ == 0 && each->children_.empty() && !each->inMemory();) {
    const std::shared_ptr<Inode> parent = each->parent;
    unlink(*each);
    inodes_.erase(each->id);
    if (!inodes_.contains(parent->id)) return;
    each = parent.get();
  }
}

void InodeTable::unlink(Inode& inode) {
  if (inode.indexed_) bySubject_.erase(*std::exchange(inode.indexed_, std::nullopt));
  auto& siblings = inode.parent->children_;
  if (const auto found = siblings.find(inode.name); found != siblings.end() && found->second == &inode)
    siblings.erase(found);
}

void InodeTable::setSubject(Inode& inode, const std::string& subject) {
  const std::lock_guard lock(mutex_);
  if (inode.indexed_) bySubject_.erase(*std::exchange(inode.indexed_, std::nullopt));
  if (!subject.empty() && inodes_.contains(inode.id)) inode.indexed_ = bySubject_.emplace(subject, &inode);
}

void InodeTable::detach(Inode& inode) {
  const std::lock_guard lock(mutex_);
  unlink(inode);
  inode.life = Inode::Life::Detached;
  if (inode.lookups_ == 0 && inode.children_.empty()) inodes_.erase(inode.id);
}

std::shared_ptr<Inode> InodeTable::replace(Inode& inode) {
  detach(inode);
  const std::lock_guard lock(mutex_);
  auto fresh = add(inode.parent, inode.name, inode.kind);
  fresh->serial = inode.serial;
  return fresh;
}

void InodeTable::move(Inode& inode, const std::shared_ptr<Inode>& parent, const std::string& name) {
  if (const auto old = child(*parent, name); old && old.get() != &inode) detach(*old);
  const std::lock_guard lock(mutex_);
  if (inode.life == Inode::Life::Detached) return;
  unlink(inode);
  inode.parent = parent;
  inode.name = name;
  parent->children_[name] = &inode;
}

}  // namespace os360
