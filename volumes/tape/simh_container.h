#pragma once

#include "volumes/tape/container.h"

namespace os360 {

/// SIMH's .tap: each block between two copies of its length. Read only.
class SimhContainer final : public TapeContainer {
 public:
  static bool recognises(const File& file);

  std::optional<TapeFrame> read(TapeFile& file, std::uint64_t offset, Bytes* stored) const override;
  TapeFrame write(TapeFile& file, TapeOffset at, ByteView block) const override;
  [[nodiscard]] std::string readOnlyReason() const override {
    return "SIMH tapes are only read; copy its data sets to a tape made by mkvol";
  }
};

}  // namespace os360
