#pragma once

#include "dm/transfer/data_set_image.h"
#include "dm/transfer/unload_layout.h"

namespace os360 {

/// Reads a library that IEBCOPY has unloaded. What is wrong with it throws Fault::Corrupt.
class UnloadReader {
 public:
  /// Reads as far as the end of the directory.
  explicit UnloadReader(NextRecord next);

  [[nodiscard]] const Format& format() const { return header_.format; }
  /// In order of name.
  [[nodiscard]] const std::vector<DirectoryEntry>& entries() const { return entries_; }

  /// Reads the rest.
  DataSetImage readMembers();

 private:
  struct Block {
    UnloadBlockHeader header;
    ByteView bytes;  ///< Its key and data.
  };

  ByteView requireRecord();
  std::optional<Block> nextBlock();
  void readDirectory();

  NextRecord next_;
  ByteView rest_;  ///< Of the current record.
  UnloadHeader header_;
  UnloadExtents extents_;
  std::vector<DirectoryEntry> entries_;
};

}  // namespace os360
