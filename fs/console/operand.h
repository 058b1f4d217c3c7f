#pragma once

#include "fs/names/paths.h"
#include "fs/store/containers/disk_data_set.h"

namespace os360 {

/// The path that a command is about, and its other words.
struct Operand : Paths::End {
  const Tree& tree;
  std::vector<std::string> arguments;

  /// These throw if the path is not of that kind.
  [[nodiscard]] DataSet& dataSet() const;
  [[nodiscard]] DiskDataSet& diskDataSet() const;
  /// For a path that does not exist yet.
  [[nodiscard]] Place newPlace(Access& access) const;

  /// Each KEYWORD=VALUE, or bare KEYWORD, in capitals and without JCL's parentheses.
  [[nodiscard]] std::vector<std::pair<std::string, std::string>> keywords() const;
};

}  // namespace os360
