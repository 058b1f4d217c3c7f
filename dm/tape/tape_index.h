#pragma once

#include "dm/tape/tape_io.h"
#include "dm/tape/tape_labels.h"

namespace os360 {

/// What one volume holds of a data set, or a file without labels.
struct TapeDataSet {
  /// With labels its sequence number, and without them the number of its physical file.
  std::uint32_t number = 0;
  std::optional<TapeLabel> label;
  std::vector<Bytes> userHeaders;
  std::vector<Bytes> userTrailers;
  BlockId start = 0;  ///< Of its header labels, or else of its data.
  TapeIo::File data;
  std::uint32_t physicalFile = 0;  ///< Of its data, from 1.
  TapeIo::File last;               ///< Its trailer labels, or else its data.
  bool continued = false;          ///< It is the rest of a data set from another volume.
  bool continues = false;          ///< Its trailer is EOV1.
  std::string damage;              ///< Why it cannot be read to a good end; empty if nothing is known.

  /// "0003.PAY.HOURS", or without labels "0003".
  [[nodiscard]] std::string name() const;
};

/// Finds a tape's data sets by following its labels, no further than it has been asked. Not thread-safe.
class TapeIndex {
 public:
  /// Without `labelled`, labels are data like any other.
  TapeIndex(TapeIo io, bool labelled, std::string serial)
      : io_(std::move(io)), labelled_(labelled), serial_(std::move(serial)) {}

  /// The data set at that position, from 0; null beyond the last. Valid until the next call.
  const TapeDataSet* at(std::size_t position);
  /// Where the first data set starts or would start. Valid once at(0) has been called.
  [[nodiscard]] BlockId firstPlace() const { return firstPlace_; }
  /// Whether bytes that are no blocks follow the closing tape marks. Valid once at() has found the end.
  [[nodiscard]] bool endsWithLeftOver() const { return leftOver_; }
  /// Forgets what lies at or beyond `block`, and the data set before that.
  void forgetFrom(BlockId block);
  /// Makes it look no further than `block`, where someone is writing; nothing lifts the limit.
  void limitTo(std::optional<BlockId> block) { limit_ = block; }

 private:
  void scanNext();
  TapeIo::File passFile(std::string& damage);
  std::vector<Bytes> labelsIn(const TapeIo::File& file, std::string& damage) const;
  void scanLabelled(TapeDataSet& found, std::span<const Bytes> headers);
  void scanTrailers(TapeDataSet& found);

  TapeIo io_;
  bool labelled_;
  std::string serial_;
  std::vector<TapeDataSet> found_;
  BlockId next_ = 0;
  std::uint32_t filesPassed_ = 0;
  bool ended_ = false;
  bool leftOver_ = false;
  BlockId firstPlace_ = 0;
  std::optional<BlockId> limit_;
};

}  // namespace os360
