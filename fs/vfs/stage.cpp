#include "fs/vfs/stage.h"

#include "fs/tree/labeled_node.h"

namespace os360 {

Stage::Stage(const TextCodec& codec, View view, std::optional<DirectoryNode::Target> target,
             std::shared_ptr<Content> base)
    : codec_(codec),
      view_(view),
      target_(std::move(target)),
      base_(std::move(base)),
      state_(base_ ? State::Clean : State::Emptied) {
  if (!target_ || !target_->checkable || view == View::Xmit) return;
  const Format format = target_->format.value_or(Save::widestFormat(view));
  if (effectiveView(view, format) != View::Binary) checker_.emplace(view, format, codec);
}

std::uint64_t Stage::size() const {
  const std::lock_guard lock(mutex_);
  return base_ ? base_->size() : bytes_.size();
}

void Stage::load() {
  if (!base_) return;
  bytes_.resize(0);
  base_->copyTo(bytes_);
  base_.reset();
  oldSize_ = bytes_.size();
}

std::size_t Stage::read(std::uint64_t offset, MutableBytes into) {
  const std::lock_guard lock(mutex_);
  return base_ ? base_->read(offset, into) : bytes_.read(offset, into);
}

void Stage::change(const std::function<void()>& edit) {
  if (state_ == State::Failed) rethrow();
  try {
    edit();
  } catch (const Error& error) {
    error_ = error;
    state_ = State::Failed;
    throw;
  }
  state_ = State::Written;
  modified_ = std::time(nullptr);
}

void Stage::write(std::optional<std::uint64_t> offset, ByteView bytes) {
  const std::lock_guard lock(mutex_);
  change([&] {
    const std::uint64_t at = offset.value_or(size());
    if (at + bytes.size() > kLargest) fail(Fault::TooLarge, "a save can have at most 8 GiB");
    load();
    check(at, bytes);
    bytes_.write(at, bytes);
    if (at < oldSize_) oldSize_ = 0;
    origin_.reset();
  });
}

// Only bytes that come in order can be checked early. The save checks them all again.
void Stage::check(std::uint64_t offset, ByteView bytes) {
  if (offset != checkedTo_ && (offset != bytes_.size() || checkedTo_ > 0)) checker_.reset();
  if (!checker_) return;
  for (Bytes old(std::min<std::uint64_t>(offset - checkedTo_, kMebibyte)); checkedTo_ < offset;) {
    const std::size_t count = bytes_.read(checkedTo_, old);
    checker_->feed(ByteView(old).first(count));
    checkedTo_ += count;
  }
  checker_->feed(bytes);
  checkedTo_ += bytes.size();
}

void Stage::resize(std::uint64_t size) {
  const std::lock_guard lock(mutex_);
  change([&] {
    if (size > kLargest) fail(Fault::TooLarge, "a save can have at most 8 GiB");
    if (size == 0) base_.reset();
    load();
    if (size != bytes_.size()) origin_.reset();
    if (size < checkedTo_) checker_.reset();
    if (size < oldSize_) oldSize_ = 0;
    bytes_.resize(size);
  });
}

bool Stage::copyFrom(Content& content, Origin origin) {
  const std::lock_guard lock(mutex_);
  if (size() > 0) return false;
  change([&] {
    load();
    checker_.reset();
    content.copyTo(bytes_);
    origin_ = std::move(origin);
  });
  return true;
}

std::time_t Stage::modified() const {
  const std::lock_guard lock(mutex_);
  return modified_;
}

void Stage::setModified(std::time_t when) {
  const std::lock_guard lock(mutex_);
  modified_ = when;
}

Xattrs Stage::xattrs() const {
  const std::lock_guard lock(mutex_);
  return xattrs_;
}

void Stage::setXattr(const std::string& name, const std::string& value) {
  const std::lock_guard lock(mutex_);
  if (name == "expires" && value == "none") return;
  DcbAttributes given;
  setFormatXattr(given, name, value);
  if (target_ && target_->format) {
    const Format& fixed = *target_->format;
    if (given.recfm.value_or(fixed.recfm) != fixed.recfm || given.lrecl.value_or(fixed.lrecl) != fixed.lrecl)
      fail(Fault::Unsupported, "its format is already {}", fixed.text());
  }
  if (given.dsorg) return;  // Where it is stored decides that.
  std::erase_if(xattrs_, [&](const auto& each) { return each.first == name; });
  xattrs_.emplace_back(name, value);
  checker_.reset();
}

Stage::State Stage::state() const {
  const std::lock_guard lock(mutex_);
  return state_;
}

void Stage::rethrow() const {
  const std::lock_guard lock(mutex_);
  if (state_ == State::Failed || state_ == State::Refused) throw Error(error_.value());
}

void Stage::abandon() {
  const std::lock_guard lock(mutex_);
  if (state_ != State::Failed) error_.emplace(Fault::Io, "the save was given up");
  state_ = State::Failed;
}

void Stage::overtake() {
  const std::lock_guard lock(mutex_);
  if (state_ == State::Emptied) state_ = State::Clean;
  oldSize_ = 0;
}

void Stage::retarget() {
  const std::lock_guard lock(mutex_);
  checker_.reset();
  target_.reset();
  oldSize_ = 0;
}

void Stage::save(UserId user, const std::function<void(const Save&)>& store) {
  std::unique_lock lock(mutex_);
  if (state_ == State::Failed) rethrow();
  try {
    load();
    Save save{bytes_, view_, codec_, user, modified_, {}, origin_ ? &*origin_ : nullptr, oldSize_ > 0};
    for (const auto& [name, value] : xattrs_) setFormatXattr(save.attributes, name, value);
    if (checker_ && checkedTo_ == bytes_.size()) {
      RecordParser finished = *checker_;
      finished.finish();
      save.checked = finished.profile();
    }
    lock.unlock();  // Storing reaches other stages.
    store(save);
    lock.lock();
  } catch (const Error& error) {
    if (!lock) lock.lock();
    error_ = error;
    state_ = State::Refused;
    throw;
  }
  state_ = State::Clean;
  oldSize_ = bytes_.size();
}

}  // namespace os360
