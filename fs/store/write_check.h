#pragma once

#include "fs/store/edit_log.h"
#include "fs/store/entry.h"

namespace os360 {

/// Checks one writer's bytes as they come, for as long as they come in order. The save checks them all again.
class WriteCheck {
 public:
  WriteCheck() = default;
  WriteCheck(const SaveTarget& target, const View& view);

  /// Returns false if the bytes may be wrong. They may also start in the middle of a record, so only a check of the
  /// whole file can be sure.
  bool passes(const Edit& edit, ByteView bytes);
  /// Throws if the start of a file cannot be stored. The message counts lines from the top.
  void requireGoodStart(Content& start);
  void resized(std::uint64_t size);
  void stop() { parser_.reset(); }
  /// What a file of that size holds, if it is just what has been checked.
  [[nodiscard]] std::optional<RecordProfile> profileOfWhole(std::uint64_t size) const;

 private:
  std::unique_ptr<RecordParser> parser_;
  bool oneRecord_ = false;
  std::optional<std::uint64_t> start_;
  std::uint64_t checked_ = 0;
};

}  // namespace os360
