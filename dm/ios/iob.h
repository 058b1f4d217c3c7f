#pragma once

#include <functional>
#include <thread>

#include "dm/ios/deb.h"
#include "dm/ios/ecb.h"
#include "volumes/channel/channel.h"

namespace os360 {

/// The input/output block: one request to the I/O supervisor. It, its DEB and its buffers must stay in place from
/// EXCP until its ECB is posted.
struct Iob {
  const Deb* deb = nullptr;
  ChannelProgram program;
  Cchh seek;  ///< Where a disk program starts.
  /// Lets a multi-track command go on from the end of one extent to the start of the next.
  bool crossExtents = false;
  const char* macro = "EXCP";  ///< For the trace; a string literal.
  /// Called after the ECB is posted, on the thread that ran the program. It may issue EXCP, and must not throw or wait.
  std::function<void()> appendage;
  /// Whose transaction its writes belong to; by default the caller of EXCP. Set it when issuing from an appendage.
  std::thread::id issuer;

  Ecb ecb;
  ChannelEnd end;
  Cchh lastTrack;  ///< Where a disk program ended.

  /// Empties it for another program.
  void reset(const Deb& through, const char* forMacro, Cchh start = {});

  [[nodiscard]] bool normal() const { return ecb.code() == Completion::Normal; }
  /// It met an end-of-file record or a tape mark.
  [[nodiscard]] bool unitException() const {
    return end.csw.unit.has(UnitStatus::kUnitException) && !end.csw.unit.has(UnitStatus::kUnitCheck);
  }
  /// A multi-track command ran off the end of its extent, or with `crossExtents` of the last.
  [[nodiscard]] bool pastExtents() const { return ecb.code() == Completion::ExtentViolation; }
  /// A search on one track found nothing.
  [[nodiscard]] bool noRecordFound() const;
  /// Throws an Error that says what happened, with code 001, unless it ended normally.
  void check() const;
};

}  // namespace os360
