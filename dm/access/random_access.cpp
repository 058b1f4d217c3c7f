#include "dm/access/random_access.h"

#include "dm/system/system.h"
#include "volumes/base/error.h"

namespace os360 {

// A request is several channel programs, and may wait for exclusive control, so each has a thread of its own.
void RandomAccess::start(RandomDecb& decb, std::function<Outcome()> macro) {
  requireOpen();
  check(decb);
  decb.ecb.clear();
  const Lock lock(mutex_);
  const bool inTransaction = dcb().system().media().inTransaction();
  std::packaged_task<Outcome()> request([&decb, macro = std::move(macro)] {
    try {
      return macro();
    } catch (...) {
      decb.ecb.post(Completion::Exceptional);
      throw;
    }
  });
  if (inTransaction) {
    decb.started_ = request.get_future();
    request();
    return;
  }
  decb.started_ = std::async(std::launch::async, [this, request = std::move(request)]() mutable {
    request();
    const Lock ending(mutex_);
    --outstanding_;
    idle_.notifyAll();
    return request.get_future().get();
  });
  ++outstanding_;
}

void RandomAccess::quiesce() {
  Lock lock(mutex_);
  while (outstanding_ > 0) idle_.wait(lock);
}

void RandomAccess::freeDynamicBuffer(RandomDecb& decb) {
  if (decb.dynamicBuffer_.empty()) return;
  decb.data = {};
  pool().freeBuffer(std::exchange(decb.dynamicBuffer_, {}));
}

void RandomAccess::startRead(RandomDecb& decb) {
  requireOpen();
  releaseControl(decb);
  freeDynamicBuffer(decb);
  decb.data = {};
  decb.ecb.clear();
}

void RandomAccess::takeControl(RandomDecb& decb, const Volume& volume, ByteView resource) const {
  requireUpdate();
  decb.control_.emplace(volume, dcb().jfcb().dsname, resource);
}

Outcome RandomAccess::deliver(RandomDecb& decb, ByteView found) {
  MutableBytes area = decb.area;
  if (area.empty()) area = decb.dynamicBuffer_ = pool().getBuffer().value_or(MutableBytes());
  if (area.size() < found.size()) {
    conclude(decb, Outcome::NoSpace);
    if (area.empty()) fail(Fault::Busy, "every dynamic buffer is in use; return one with FREEDBUF, or raise BUFNO");
    abend("001", Fault::TooLarge, "{} bytes do not fit an area of {}", found.size(), area.size());
  }
  putBytes(area, 0, found);
  decb.data = area.first(found.size());
  decb.ecb.post(Completion::Normal);
  return decb.outcome = Outcome::Done;
}

Outcome RandomAccess::conclude(RandomDecb& decb, Outcome outcome) {
  releaseControl(decb);
  freeDynamicBuffer(decb);
  decb.ecb.post(outcome == Outcome::Done ? Completion::Normal : Completion::Exceptional);
  return decb.outcome = outcome;
}

void RandomAccess::requireUpdate() const {
  requireOpen();
  if (dcb().mode() == OpenMode::Input)
    abend("013", Fault::NotPermitted, "{} is open for input only", dcb().jfcb().dsname);
}

}  // namespace os360
