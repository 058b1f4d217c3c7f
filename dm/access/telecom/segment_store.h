#pragma once

#include "dm/open/dcb.h"

namespace os360 {

/// Numbered buffer segments of one length, in main storage or on a disk.
class SegmentStore {
 public:
  static constexpr std::size_t kSegmentSize = 128;
  /// A segment's number and content.
  using Change = std::pair<std::size_t, Bytes>;

  virtual ~SegmentStore() = default;

  [[nodiscard]] virtual std::size_t size() const = 0;
  /// Zeros for one that was never written.
  [[nodiscard]] virtual Bytes read(std::size_t number) const = 0;
  /// Writes all of them or none. On a disk they then survive the death of the process.
  virtual void write(std::vector<Change> changes) = 0;
};

/// Takes storage for a segment only when it is first written.
std::unique_ptr<SegmentStore> segmentsInMemory(std::size_t count);

/// The blocks of the DD's data set, whose space is first filled with them if it is empty. Any other data set throws
/// Fault::Invalid, and is left alone.
std::unique_ptr<SegmentStore> segmentsOnDisk(Task& task, const std::string& ddname);

}  // namespace os360
