#include "dm/access/telecom/qtam.h"

#include <cctype>

#include "dm/access/telecom/btam.h"
#include "dm/ios/ios.h"
#include "volumes/base/code_page.h"
#include "volumes/base/error.h"
#include "volumes/base/log.h"
#include "volumes/line/line.h"
#include "volumes/line/line_commands.h"

namespace os360 {

namespace {

std::size_t longestMessageOn(const Deb& line) { return dynamic_cast<const Line&>(*line.ucb().device).longestMessage(); }

}  // namespace

Qtam::Qtam(Task& task, Dcb lines, const Queues& queues)
    : AccessMethod(task, std::move(lines), OpenMode::Update),
      queues_(queues.ddname.empty() ? segmentsInMemory(queues.segments) : segmentsOnDisk(task, queues.ddname)) {
  for (Deb& deb : openLines(dcb())) terminals_.emplace_back(std::move(deb));
  try {
    for (Terminal& terminal : terminals_) terminal.controller = std::thread([this, &terminal] { control(terminal); });
  } catch (...) {
    abandon();
    throw;
  }
}

Qtam::~Qtam() { closeQuietly(); }

void Qtam::control(Terminal& terminal) {
  const Lock lock(mutex_);
  try {
    bool connected = false;
    for (Outcome outcome = Outcome::Done; outcome != Outcome::Stop;) {
      if (!connected) {
        outcome = await(terminal, Ccw::control(line::kEnable));
        if (outcome == Outcome::Done) terminal.idle.check();
        connected = outcome == Outcome::Done;
        continue;
      }
      const auto message = queues_.first(terminal.deb.ucb().name);
      outcome = message ? send(terminal, message->text) : receive(terminal);
      if (message && outcome == Outcome::Done) queues_.markDelivered(message->sequence);
      connected = outcome != Outcome::HungUp;
    }
  } catch (...) {
    failure_ = std::current_exception();
    arrived_.notifyAll();
  }
}

// The request is issued under the lock, so that no PUT can come between the look at the queue and the wait.
Qtam::Outcome Qtam::await(Terminal& terminal, const Ccw& ccw) {
  if (stopping_) return Outcome::Stop;
  terminal.idle.reset(terminal.deb, "POLL");
  terminal.idle.program = {ccw};
  terminal.interrupted = false;
  ios().excp(terminal.idle);
  {
    const Unlocked unlocked(mutex_);
    ios().wait(terminal.idle);
  }
  if (terminal.idle.ecb.code() == Completion::Purged)
    return terminal.interrupted ? Outcome::Interrupted : Outcome::Stop;
  return lineIsDown(terminal.idle) ? Outcome::HungUp : Outcome::Done;
}

void Qtam::interruptWait(Terminal& terminal) {
  terminal.interrupted = true;
  ios().halt(terminal.idle);
}

// A line holds no buffer while it waits. Segments are taken once the length is known, and filled by data chaining.
Qtam::Outcome Qtam::receive(Terminal& terminal) {
  const Outcome outcome =
      await(terminal, Ccw::holding(line::kPrepare, std::array<std::uint8_t, 2>{}, Ccw::kSuppressLength));
  if (outcome != Outcome::Done) return outcome;
  try {
    terminal.idle.check();
    queues_.add(terminal.deb.ucb().name, "", get16(terminal.idle.program.front().immediate, 0),
                [&](std::span<const MutableBytes> segments) { readInto(terminal, segments); });
    arrived_.notifyAll();
    return Outcome::Done;
  } catch (const Error& error) {
    const Fault fault = error.fault();
    if (fault != Fault::TooLarge && fault != Fault::Unencodable && fault != Fault::NoSpace) throw;
    if (fault == Fault::NoSpace) readInto(terminal, {});
    Bytes reply;
    for (const char each : fmt::format("Refused: {}", error.what()))
      append(reply, CodePage::cp037().encode(isascii(each) != 0 ? std::string(1, each) : "?"));
    reply.resize(std::min(reply.size(), longestMessageOn(terminal.deb)));
    return send(terminal, reply);
  }
}

void Qtam::readInto(Terminal& terminal, std::span<const MutableBytes> segments) {
  Iob iob;
  iob.reset(terminal.deb, "RECEIVE");
  for (const MutableBytes segment : segments) {
    if (!segment.empty()) iob.program.push_back(Ccw::input(line::kRead, segment, Ccw::kChainData));
  }
  if (iob.program.empty()) iob.program.push_back(Ccw::control(line::kRead));
  iob.program.back().flags &= lowBits<std::uint8_t>(~unsigned{Ccw::kChainData});
  ios().run(iob);
  iob.check();
}

Qtam::Outcome Qtam::send(Terminal& terminal, ByteView text) {
  Iob iob;
  iob.reset(terminal.deb, "SEND");
  // A queue on disk may come from a run whose lines took longer messages.
  do {
    const ByteView part = text.first(std::min(text.size(), longestMessageOn(terminal.deb)));
    text = text.subspan(part.size());
    iob.program = {writeToLine(part)};
    const Unlocked unlocked(mutex_);
    ios().run(iob);
  } while (iob.normal() && !text.empty());
  if (iob.ecb.code() == Completion::Purged) return Outcome::Stop;
  if (lineIsDown(iob)) return Outcome::HungUp;
  iob.check();
  return Outcome::Done;
}

void Qtam::acknowledge() {
  if (taken_) queues_.markDelivered(*taken_);
  taken_.reset();
}

Message Qtam::get() {
  while (true) {
    if (auto message = get(std::chrono::hours(1))) return std::move(*message);
  }
}

std::optional<Message> Qtam::get(std::chrono::milliseconds patience) {
  requireOpen();
  Lock lock(mutex_);
  acknowledge();
  const auto deadline = std::chrono::steady_clock::now() + patience;
  std::optional<Message> message = queues_.first("");
  for (bool inTime = true; !message && !failure_ && inTime; message = queues_.first(""))
    inTime = arrived_.waitUntil(lock, deadline);
  if (!message && failure_) std::rethrow_exception(failure_);
  if (message) taken_ = message->sequence;
  return message;
}

std::uint32_t Qtam::put(const std::string& terminal, ByteView text) {
  requireOpen();
  const auto found = std::find_if(terminals_.begin(), terminals_.end(),
                                  [&](const Terminal& each) { return each.deb.ucb().name == terminal; });
  if (found == terminals_.end()) fail(Fault::NotFound, "there is no terminal {}", printable(terminal));
  if (text.size() > longestMessageOn(found->deb))
    fail(Fault::TooLarge, "a message can have at most {} characters; split it", longestMessageOn(found->deb));
  const Lock lock(mutex_);
  if (failure_) std::rethrow_exception(failure_);
  const std::uint32_t sequence = queues_.add("", terminal, text.size(), [&](std::span<const MutableBytes> segments) {
    for (const MutableBytes segment : segments) {
      putBytes(segment, 0, text.first(segment.size()));
      text = text.subspan(segment.size());
    }
  });
  interruptWait(*found);
  return sequence;
}

std::optional<Message> Qtam::retrieve(std::uint32_t sequence) const {
  requireOpen();
  const Lock lock(mutex_);
  return queues_.retrieve(sequence);
}

// A terminal that is connected is first sent what is queued for it.
void Qtam::quiesce() {
  {
    const Lock lock(mutex_);
    stopping_ = true;
    for (Terminal& terminal : terminals_) interruptWait(terminal);
  }
  for (Terminal& terminal : terminals_) {
    if (terminal.controller.joinable()) terminal.controller.join();
    hangUp(ios(), terminal.deb);
  }
}

void Qtam::finish() {
  const Lock lock(mutex_);
  acknowledge();
  if (failure_) std::rethrow_exception(failure_);
}

}  // namespace os360
