#pragma once

#include "fs/tree/node.h"

namespace os360 {

/// The path that a command is about, and its other words.
struct Operand {
  Site& site;
  UserId user;
  std::shared_ptr<DirectoryNode> parent;  ///< Null for the top of the mount.
  std::string name;
  std::shared_ptr<Node> node;  ///< Null if it does not exist.
  std::vector<std::string> arguments;

  /// These throw if the path is not of that kind.
  [[nodiscard]] Node& existing() const;
  [[nodiscard]] DataSetRef dataSet() const;
  /// For a path that does not exist yet.
  [[nodiscard]] Place newPlace() const;
};

/// Returns what to print.
std::string runConsoleCommand(const std::string& command, const Operand& operand);

// dsutil ls and dsutil map.
std::string listDataSets(const Operand& operand);
std::string mapVolume(const Operand& operand);

}  // namespace os360
