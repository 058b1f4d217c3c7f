#pragma once

#include "dm/indexed/indexed_data_set.h"

namespace os360 {

/// The blocks of one prime track while it is being filled, by a load or afresh after an insert.
class PrimeTrack {
 public:
  /// `mostBlocks` limits variable-length blocks. `dataSet` must outlive it.
  PrimeTrack(const IndexedDataSet& dataSet, IsamAddress track, std::size_t mostBlocks = 0xFF);

  /// Starts with a block as it is on the disk, which takes no more records.
  void keep(IsamRecord block);
  /// Returns false if the track has no room for it.
  bool add(ByteView record);

  /// The rest need at least one block.
  [[nodiscard]] const Bytes& highestKey() const { return blocks_.back().key; }
  [[nodiscard]] IsamAddress lastBlock() const { return blocks_.back().address; }
  [[nodiscard]] bool lastBlockFull() const { return blocks_.back().data.size() == format_->blksize; }
  [[nodiscard]] bool allBlocksUsed() const { return blocks_.size() == mostBlocks_; }
  /// For its normal track index entry.
  [[nodiscard]] IndexPointer pointer() const;
  /// Record 0 of a track of variable-length records.
  [[nodiscard]] IsamRecord capacityRecord() const;
  /// The blocks from number `from` on, padded.
  [[nodiscard]] std::vector<IsamRecord> blocks(std::size_t from = 0) const;

 private:
  [[nodiscard]] bool fitsLast(std::size_t usedBefore, std::size_t length) const;
  [[nodiscard]] std::size_t usedByAll() const;

  const IsamFormat* format_;
  const DiskModel* model_;
  IsamAddress first_;
  std::size_t mostBlocks_;
  std::vector<IsamRecord> blocks_;
  std::size_t usedBeforeLast_ = 0;
  bool lastIsOpen_ = false;
};

}  // namespace os360
