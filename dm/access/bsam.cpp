#include "dm/access/bsam.h"

#include "dm/ios/ios.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kLargestOwnBuffer = 4 * kMebibyte;

BlockBuffer outputBuffer(ByteView block, const Format& format) {
  if (block.size() <= format.keylen || block.size() - format.keylen > format.blksize) {
    abend("002", Fault::Invalid, "a block of {} bytes cannot be written with BLKSIZE={} KEYLEN={}", block.size(),
          format.blksize, format.keylen);
  }
  // The channel only reads from an output area.
  return {{const_cast<std::uint8_t*>(block.data()), block.size()}, block.size(), format.keylen};
}

}  // namespace

Bsam::Bsam(Task& task, Dcb dcb, OpenMode mode) : AccessMethod(task, std::move(dcb), mode), io_(openBlockIo(openDcb())) {
  iob_.appendage = [this] { channelEnd(); };
}

Bsam::~Bsam() { closeQuietly(); }

void Bsam::read(Decb& decb, MutableBytes area) {
  decb.block = {area};
  submit(decb, Decb::Operation::Read);
}

void Bsam::write(Decb& decb, ByteView block) {
  decb.block = outputBuffer(block, format());
  submit(decb, Decb::Operation::Write);
}

void Bsam::rewrite(Decb& decb) { submit(decb, Decb::Operation::Update); }

void Bsam::submit(Decb& decb, Decb::Operation operation) {
  requireOpen();
  decb.ecb.clear();
  decb.operation_ = operation;
  decb.state_ = Decb::State::Queued;
  decb.failure_ = nullptr;
  Lock lock(mutex_);
  queue_.push_back(&decb);
  if (awaitsEov_) decb.ecb.post(Completion::Purged);
  if (running_) return;
  iob_.issuer = std::this_thread::get_id();
  if (!prepareNext()) return;
  lock.unlock();
  issue();
}

bool Bsam::build(Decb& decb) {
  if (decb.operation_ == Decb::Operation::Read) return io_->buildRead(iob_, {&decb.block, 1});
  if (decb.operation_ == Decb::Operation::Write) return io_->buildWrite(iob_, {&decb.block, 1}) > 0;
  io_->buildUpdate(iob_, decb.block);
  return true;
}

bool Bsam::prepareNext() {
  running_ = false;
  while (!queue_.empty() && !awaitsEov_) {
    Decb& decb = *queue_.front();
    try {
      const bool built = build(decb);
      if (built && iob_.program.empty()) {
        decb.state_ = Decb::State::Done;
        queue_.pop_front();
        decb.ecb.post(Completion::Normal);
        continue;
      }
      if (built) {
        running_ = true;
        return true;
      }
      decb.state_ = Decb::State::EndOfVolume;
      awaitsEov_ = true;
      // Those behind it are posted too, so that a WAIT on them ends; CHECK starts them again.
      for (Decb* each : queue_) each->ecb.post(each == &decb ? Completion::Exceptional : Completion::Purged);
    } catch (...) {
      failFirst();
    }
  }
  idle_.notifyAll();
  return false;
}

void Bsam::issue() {
  while (true) {
    try {
      ios().excp(iob_);
      return;
    } catch (...) {
      const Lock lock(mutex_);
      failFirst();
      if (!prepareNext()) return;
    }
  }
}

void Bsam::failFirst() {
  Decb& decb = *queue_.front();
  decb.failure_ = std::current_exception();
  decb.state_ = Decb::State::Done;
  queue_.pop_front();
  decb.ecb.post(Completion::Exceptional);
}

void Bsam::waitUntilIdle(Lock& lock) {
  while (running_) idle_.wait(lock);
}

bool Bsam::interpret(Decb& decb) {
  if (decb.operation_ == Decb::Operation::Write) io_->finishWrite(iob_);
  if (decb.operation_ == Decb::Operation::Update) iob_.check();
  if (decb.operation_ != Decb::Operation::Read) return true;
  const BlockIo::ReadResult result = io_->finishRead(iob_, {&decb.block, 1});
  if (result.neededLength > 0)
    abend("001", Fault::TooLarge, "a block of {} bytes does not fit a buffer of {}", result.neededLength,
          decb.block.area.size());
  return result.blocks > 0;
}

void Bsam::channelEnd() {
  Lock lock(mutex_);
  Decb& decb = *queue_.front();
  bool done = true;
  try {
    done = interpret(decb);
  } catch (...) {
    decb.failure_ = std::current_exception();
  }
  const std::exception_ptr failure = decb.failure_;
  const Completion code = iob_.ecb.code() == Completion::Purged ? Completion::Purged : Completion::Exceptional;
  // What follows a failed request depends on its position, and so fails with it.
  while (done && !queue_.empty()) {
    Decb& each = *queue_.front();
    queue_.pop_front();
    each.failure_ = failure;
    each.state_ = Decb::State::Done;
    each.ecb.post(failure ? code : Completion::Normal);
    done = failure != nullptr;
  }
  if (!prepareNext()) return;
  lock.unlock();
  issue();
}

bool Bsam::check(Decb& decb) {
  if (tellingErrors([&] { return complete(decb); })) return true;
  endOfData();
  return false;
}

bool Bsam::complete(Decb& decb) {
  while (true) {
    decb.ecb.wait();
    Lock lock(mutex_);
    if (decb.failure_) std::rethrow_exception(decb.failure_);
    if (decb.state_ == Decb::State::Done) noted_ = decb.block.address;
    if (decb.state_ == Decb::State::Done || decb.state_ == Decb::State::EndOfData)
      return decb.state_ == Decb::State::Done;
    // Nothing is running now, so the EOV routine may do I/O of its own.
    lock.unlock();
    bool more = false;
    std::exception_ptr failure;
    try {
      more = io_->endOfVolume(false);
    } catch (...) {
      failure = std::current_exception();
    }
    lock.lock();
    awaitsEov_ = false;
    for (Decb* each : queue_) {
      each->state_ = more ? Decb::State::Queued : Decb::State::EndOfData;
      each->failure_ = failure;
      if (more) each->ecb.clear();
    }
    if (!more) queue_.clear();
    if (!prepareNext()) continue;
    lock.unlock();
    issue();
  }
}

void Bsam::requireIdle() {
  requireOpen();
  Lock lock(mutex_);
  waitUntilIdle(lock);
  if (!queue_.empty()) fail(Fault::Invalid, "a READ or WRITE has not been checked");
}

std::optional<BlockBuffer> Bsam::readBlock() {
  requireIdle();
  buffer_.resize(std::max<std::size_t>(buffer_.size(), format().blksize + format().keylen));
  Iob iob;
  while (true) {
    BlockBuffer block{buffer_};
    if (!io_->buildRead(iob, {&block, 1})) {
      if (io_->endOfVolume(false)) continue;
      endOfData();
      return std::nullopt;
    }
    ios().run(iob);
    const BlockIo::ReadResult result = tellingErrors([&] { return io_->finishRead(iob, {&block, 1}); });
    if (result.neededLength > kLargestOwnBuffer)
      abend("001", Fault::Corrupt, "a block is longer than any device can hold");
    if (result.neededLength > 0) buffer_.resize(result.neededLength);
    if (result.blocks == 0) continue;
    noted_ = block.address;
    return block;
  }
}

void Bsam::writeBlock(ByteView block) {
  requireIdle();
  BlockBuffer buffer = outputBuffer(block, format());
  Iob iob;
  tellingErrors([&] { writeBlocks(ios(), *io_, iob, {&buffer, 1}, "WRITE"); });
  noted_ = buffer.address;
}

void Bsam::point(BlockAddress address) {
  requireIdle();
  io_->point(address);
}

void Bsam::forceEndOfVolume() {
  requireIdle();
  io_->endOfVolume(true);
}

void Bsam::control(Control operation, unsigned amount) {
  requireIdle();
  io_->control(operation, amount);
}

bool Bsam::printOverflow(unsigned channel, const std::function<void()>& exit) {
  requireIdle();
  return testOverflow(*io_, channel, exit);
}

void Bsam::quiesce() {
  Lock lock(mutex_);
  waitUntilIdle(lock);
}

void Bsam::finish() {
  {
    const Lock lock(mutex_);
    if (!queue_.empty() && dcb().mode() != OpenMode::Input)
      fail(Fault::Invalid, "a WRITE that reached the end of its space was never checked");
  }
  io_->close();
}

}  // namespace os360
