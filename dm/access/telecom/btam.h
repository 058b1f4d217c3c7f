#pragma once

#include "dm/open/dcb.h"

namespace os360 {

/// The lines of a DD and of those concatenated to it, in order. Throws, with code 013, if one is not a line.
std::vector<Deb> openLines(const OpenDcb& dcb);

/// One request on a line. It and its area must stay in place until it has been checked, or its DCB closed.
class LineDecb {
 public:
  /// For WAIT.
  [[nodiscard]] const Ecb& ecb() const { return iob_.ecb; }
  /// After CHECK of a READ: the message, in EBCDIC.
  [[nodiscard]] ByteView data() const { return data_; }

 private:
  friend class Btam;
  Iob iob_;
  MutableBytes area_;
  ByteView data_;
};

/// The basic telecommunications access method, on a group of lines numbered from 0. Requests return at once. Lines
/// work side by side, and each takes its own requests in order, so a READ holds up a WRITE until cancel().
class Btam final : public AccessMethod {
 public:
  Btam(Task& task, Dcb dcb);
  ~Btam() override;

  [[nodiscard]] std::size_t lines() const { return debs_.size(); }

  /// Waits for a terminal to call, unless one is connected.
  void answer(LineDecb& decb, std::size_t line);
  /// READ of the next message.
  void read(LineDecb& decb, std::size_t line, MutableBytes area);
  /// WRITE of one message.
  void write(LineDecb& decb, std::size_t line, ByteView message);
  /// Gives up a request that has not ended. What the terminal has typed is kept for the next READ.
  void cancel(LineDecb& decb);
  /// CHECK: waits. Returns false if the terminal has hung up or the request was cancelled; throws on error.
  bool check(LineDecb& decb);

 private:
  void start(LineDecb& decb, std::size_t line, const char* macro, ChannelProgram program, MutableBytes area = {});
  void quiesce() override;
  void finish() override;

  std::vector<Deb> debs_;
  std::vector<LineDecb*> outstanding_;
};

/// Whether a request ended because the line has no caller.
bool lineIsDown(const Iob& iob);
/// The CCW that sends `message`, which may be empty.
Ccw writeToLine(ByteView message);
/// Ends the call, if there is one.
void hangUp(Ios& ios, const Deb& line);

}  // namespace os360
