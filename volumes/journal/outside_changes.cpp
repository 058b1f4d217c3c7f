#include "volumes/journal/outside_changes.h"

#include "volumes/base/error.h"
#include "volumes/base/log.h"

namespace os360 {

namespace {

constexpr std::chrono::microseconds kBetweenLooks(50);

}  // namespace

OutsideChanges::OutsideChanges(JournaledStore& pages) : pages_(pages), files_(pages.store().files()) {
  for (File* file : pages.store().lowerFiles()) files_.push_back(file);
  stamps_.resize(files_.size());
}

void OutsideChanges::start() {
  const Lock lock(mutex_);
  restamp(files_.size());
  pages_.forget();
}

void OutsideChanges::restamp(std::size_t files) {
  for (std::size_t i = 0; i < files; ++i) stamps_[i] = files_[i]->stamp();
}

void OutsideChanges::acceptOwnWrites() {
  const Lock lock(mutex_);
  restamp(pages_.store().files().size());
}

bool OutsideChanges::differ() const {
  for (std::size_t i = 0; i < files_.size(); ++i) {
    if (stamps_[i] != files_[i]->stamp()) return true;
  }
  return false;
}

bool OutsideChanges::pending() const {
  const Lock lock(mutex_);
  return differ();
}

void OutsideChanges::catchUp() {
  const Lock lock(mutex_);
  // An open transaction must fail at its commit, not lose its pages.
  if (ownTurn_ || !differ() || pages_.inTransaction()) return;
  restamp(files_.size());
  if (pages_.holdsSaves()) strandedSaves_ = true;
  try {
    pages_.sync();
  } catch (const Error& error) {
    logWarning(error.what());
  }
  try {
    pages_.forget();
    damage_.clear();
  } catch (const Error& error) {
    damage_ = error.what();
  }
  ++count_;
}

void OutsideChanges::catchUpIfDue() {
  const auto now = std::chrono::steady_clock::now();
  if (now < nextLook_.load()) return;
  catchUp();
  nextLook_ = now + kBetweenLooks;
}

void OutsideChanges::requireReadable() const {
  if (count_ == 0) return;
  const Lock lock(mutex_);
  if (!damage_.empty()) fail(Fault::Corrupt, "another program has changed {}, and {}", files_.front()->path(), damage_);
}

}  // namespace os360
