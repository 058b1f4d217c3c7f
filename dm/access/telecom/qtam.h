#pragma once

#include <chrono>

#include "dm/access/telecom/message_queues.h"
#include "volumes/base/mutex.h"

namespace os360 {

/// The queued telecommunications access method. Its message control program answers calls on a group of lines, queues
/// what terminals send for GET, and sends each terminal its own queue whenever it is connected. A terminal goes by its
/// line's name. After a crash a message may be delivered twice, but none that was queued on disk is lost.
/// PUT and RETRIEVE are thread-safe. Do not call it inside a Transaction.
class Qtam final : public AccessMethod {
 public:
  struct Queues {
    std::string ddname;           ///< Of a data set that holds them. If empty, they are in main storage.
    std::size_t segments = 8192;  ///< In main storage; each holds 102 characters.
  };

  Qtam(Task& task, Dcb lines) : Qtam(task, std::move(lines), Queues()) {}
  Qtam(Task& task, Dcb lines, const Queues& queues);
  ~Qtam() override;

  /// GET: waits for the next message from any terminal, and counts the one before as dealt with, as CLOSE does.
  Message get();
  /// The same, giving up after `patience`.
  std::optional<Message> get(std::chrono::milliseconds patience);
  /// PUT: queues EBCDIC text for a terminal, and returns its sequence number. Throws Fault::NotFound or Fault::NoSpace.
  std::uint32_t put(const std::string& terminal, ByteView text);
  /// RETRIEVE: a message in either direction, delivered or not. Nothing once its space has been used again.
  [[nodiscard]] std::optional<Message> retrieve(std::uint32_t sequence) const;

 private:
  struct Terminal {
    explicit Terminal(Deb line) : deb(std::move(line)) {}
    Deb deb;
    Iob idle;                  ///< Waits for a call or a message.
    bool interrupted = false;  ///< QTAM halted `idle`, not the end of the task.
    std::thread controller;
  };
  enum class Outcome { Done, Interrupted, HungUp, Stop };

  void control(Terminal& terminal);
  Outcome await(Terminal& terminal, const Ccw& ccw) OS360_REQUIRES(mutex_);
  Outcome receive(Terminal& terminal) OS360_REQUIRES(mutex_);
  Outcome send(Terminal& terminal, ByteView text) OS360_REQUIRES(mutex_);
  void readInto(Terminal& terminal, std::span<const MutableBytes> segments);
  void interruptWait(Terminal& terminal) OS360_REQUIRES(mutex_);
  void acknowledge() OS360_REQUIRES(mutex_);
  void quiesce() override;
  void finish() override;

  mutable Mutex mutex_;
  Condition arrived_;
  MessageQueues queues_ OS360_GUARDED_BY(mutex_);
  std::deque<Terminal> terminals_;
  std::optional<std::uint32_t> taken_ OS360_GUARDED_BY(mutex_);  ///< By the last GET.
  std::exception_ptr failure_ OS360_GUARDED_BY(mutex_);          ///< Of the message control program.
  bool stopping_ OS360_GUARDED_BY(mutex_) = false;
};

}  // namespace os360
