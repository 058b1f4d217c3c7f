#include "dm/vsam/segments.h"

namespace os360 {

Bytes joinSegments(const Component& data, Rba start, const ControlInterval& first,
                   const std::function<ControlInterval()>& following) {
  using Holds = ControlInterval::Holds;
  const ControlInterval::Piece head = first.pieces().front();
  if (first.pieces().size() != 1 || head.holds != Holds::FirstSegment)
    data.failAt(start, "a segment lacks the start of its record");
  Bytes record = toBytes(first.bytesOf(head));
  // A record never leaves its control area.
  for (std::size_t count = 1; count < data.definition().intervalsPerArea; ++count) {
    const ControlInterval next = following();
    if (next.pieces().size() != 1) break;
    const ControlInterval::Piece piece = next.pieces().front();
    if (piece.holds != Holds::MiddleSegment && piece.holds != Holds::LastSegment) break;
    if (piece.updates != head.updates) data.failAt(start, "the update of a spanned record was interrupted");
    append(record, next.bytesOf(piece));
    if (piece.holds == Holds::LastSegment) return record;
  }
  data.failAt(start, "a spanned record lacks its end");
}

}  // namespace os360
