#pragma once

#include "dm/ios/trace.h"

namespace os360 {

/// The request queue element: an IOB's place in the supervisor's queues, and how far its program has come.
struct Rqe {
  Iob* iob = nullptr;
  Cchh track;               ///< Where it starts or goes on.
  std::size_t start = 0;    ///< The CCW at which it does.
  std::uint64_t sweep = 0;  ///< The pass of the access mechanism that will serve it.
  bool attended = false;    ///< Its issuer waits, and will run it when its turn comes.
  bool gated = false;       ///< It counts as a write in flight.
  bool purged = false;
  TraceEntry trace;
};

/// Runs the request's program on `channel`, behind the supervisor's seek and file mask. Returns how it ended, or
/// Pending if error recovery wants it queued again, for the track and CCW now in `rqe`.
Completion startIo(Rqe& rqe, Channel& channel);

}  // namespace os360
