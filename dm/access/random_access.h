#pragma once

#include <future>

#include "dm/access/exclusive_control.h"
#include "dm/ios/ecb.h"
#include "dm/open/dcb.h"
#include "volumes/base/mutex.h"

namespace os360 {

/// How a request ended. Errors of the device or the data are thrown instead.
enum class Outcome { Done, NotFound, Duplicate, NoSpace };

enum class ReadFor { Input, Update };

/// The data event control block of BISAM and BDAM. A macro called directly returns when its request has ended; see
/// RandomAccess::start() for one that does not.
struct RandomDecb {
  /// Where READ puts what it finds. While this is empty, each READ takes a dynamic buffer from the DCB's pool.
  MutableBytes area;
  Ecb ecb;
  Outcome outcome = Outcome::Done;
  MutableBytes data;  ///< What was read, in `area` or the dynamic buffer.

 private:
  friend class RandomAccess;
  MutableBytes dynamicBuffer_;
  std::optional<ExclusiveControl> control_;
  std::future<Outcome> started_;  // Last, so that destruction waits for the request first.
};

/// What BISAM and BDAM share: dynamic buffers and exclusive control. Threads may share the DCB, each with its DECB.
class RandomAccess : public AccessMethod {
 public:
  /// Starts `macro`, a READ or WRITE of this DCB on `decb`, and returns before it ends. Any number may be outstanding,
  /// and they end in any order. Inside a Transaction, which belongs to one thread, it ends at once.
  void start(RandomDecb& decb, std::function<Outcome()> macro);
  /// CHECK: waits for a started request, and returns its outcome or throws its error.
  static Outcome check(RandomDecb& decb) { return decb.started_.valid() ? decb.started_.get() : decb.outcome; }

  /// RELEX: gives up the exclusive control that a READ for update took, without writing.
  static void releaseControl(RandomDecb& decb) { decb.control_.reset(); }
  /// FREEDBUF: returns the dynamic buffer of a READ, if it has one.
  void freeDynamicBuffer(RandomDecb& decb);

 protected:
  using AccessMethod::AccessMethod;

  /// Begins a READ, ending the DECB's hold on what it read before.
  void startRead(RandomDecb& decb);
  void takeControl(RandomDecb& decb, const Volume& volume, ByteView resource) const;
  /// Ends a READ with what it found.
  Outcome deliver(RandomDecb& decb, ByteView found);
  /// Ends any other request; this gives up exclusive control and the dynamic buffer.
  Outcome conclude(RandomDecb& decb, Outcome outcome);
  /// Throws Fault::NotPermitted unless it is open for update.
  void requireUpdate() const;

 private:
  void quiesce() override;

  Mutex mutex_;
  Condition idle_;
  std::size_t outstanding_ OS360_GUARDED_BY(mutex_) = 0;
};

}  // namespace os360
