#pragma once

#include "dm/open/block_io.h"
#include "volumes/base/mutex.h"

namespace os360 {

/// The data event control block: one READ or WRITE. It and its area must stay in place until it has been checked.
struct Decb {
  Ecb ecb;
  BlockBuffer block;  ///< After CHECK: the length read, and the address.

  /// What was read, key excluded.
  [[nodiscard]] ByteView data() const { return block.data(); }

 private:
  friend class Bsam;
  enum class Operation { Read, Write, Update };
  enum class State { Queued, Done, EndOfVolume, EndOfData };
  Operation operation_ = Operation::Read;
  State state_ = State::Done;
  std::exception_ptr failure_;
};

/// The basic sequential access method: blocks, with buffering and waiting left to the program. Any number of
/// requests may be outstanding; they run, and must be checked, in the order of issue.
class Bsam : public AccessMethod {
 public:
  Bsam(Task& task, Dcb dcb, OpenMode mode);
  ~Bsam() override;

  /// READ: starts reading the next block, key first if it has one.
  void read(Decb& decb, MutableBytes area);
  /// WRITE: starts writing a block, whose first KEYLEN bytes are its key.
  void write(Decb& decb, ByteView block);
  /// WRITE in update mode: starts writing back the block that `decb` has read.
  void rewrite(Decb& decb);
  /// CHECK: waits, and changes extents or volumes if need be. Returns false at the end of the data; throws on error.
  bool check(Decb& decb);

  /// READ and CHECK into a buffer of its own, valid until the next call. Nothing at the end of the data.
  std::optional<BlockBuffer> readBlock();
  /// WRITE and CHECK.
  void writeBlock(ByteView block);

  /// NOTE: the address of the block last checked.
  [[nodiscard]] BlockAddress note() const { return noted_; }
  /// POINT: makes that block the next.
  void point(BlockAddress address);
  /// FEOV: goes on to the next volume.
  void forceEndOfVolume();
  /// CNTRL
  void control(Control operation, unsigned amount = 1);
  /// PRTOV: on overflow past channel 9 or 12, calls `exit` or else skips to a new page, and returns true.
  bool printOverflow(unsigned channel = 12, const std::function<void()>& exit = {});

 protected:
  [[nodiscard]] BlockIo& io() const { return *io_; }
  void requireIdle();
  void quiesce() override;
  void finish() override;

 private:
  void submit(Decb& decb, Decb::Operation operation);
  /// Builds the program of the first request that needs one. If it returns true, the caller must call issue().
  [[nodiscard]] bool prepareNext() OS360_REQUIRES(mutex_);
  /// The program may end on this thread, and its appendage takes the lock.
  void issue() OS360_EXCLUDES(mutex_);
  /// Ends the first request with the exception that is being handled.
  void failFirst() OS360_REQUIRES(mutex_);
  void waitUntilIdle(Lock& lock) OS360_REQUIRES(mutex_);
  bool build(Decb& decb);
  void channelEnd();
  bool complete(Decb& decb);
  /// Returns false if the request must be started again.
  bool interpret(Decb& decb);

  std::unique_ptr<BlockIo> io_;
  Iob iob_;
  Mutex mutex_;
  Condition idle_;
  std::deque<Decb*> queue_ OS360_GUARDED_BY(mutex_);  ///< Those not yet done; the first is running unless `awaitsEov_`.
  bool running_ OS360_GUARDED_BY(mutex_) = false;
  bool awaitsEov_ OS360_GUARDED_BY(mutex_) = false;  ///< The first needs the EOV routine, which only CHECK may call.
  BlockAddress noted_;
  Bytes buffer_;
};

}  // namespace os360
