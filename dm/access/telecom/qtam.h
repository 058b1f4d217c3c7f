#pragma once

#include <chrono>

#include "dm/access/telecom/message_queues.h"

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
  using Lock = std::unique_lock<std::mutex>;
  struct Terminal {
    explicit Terminal(Deb line) : deb(std::move(line)) {}
    Deb deb;
    Iob idle;             ///< Waits for a call or a message.
    bool roused = false;  ///< QTAM halted `idle`, not the end of the task.
    std::thread controller;
  };
  enum class Outcome { Done, Roused, HungUp, Stop };

  void control(Terminal& terminal);
  Outcome await(Terminal& terminal, const Ccw& ccw, Lock& lock);
  Outcome receive(Terminal& terminal, Lock& lock);
  Outcome send(Terminal& terminal, ByteView text, Lock& lock);
  void readInto(Terminal& terminal, std::span<const MutableBytes> segments);
  void rouse(Terminal& terminal);
  void acknowledge();
  void quiesce() override;
  void finish() override;

  mutable std::mutex mutex_;
  std::condition_variable arrived_;
  MessageQueues queues_;
  std::deque<Terminal> terminals_;
  std::optional<std::uint32_t> taken_;  ///< By the last GET.
  std::exception_ptr failure_;          ///< Of the message control program.
  bool stopping_ = false;
};

}  // namespace os360
