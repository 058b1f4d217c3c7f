#pragma once

#include "fs/names/tree.h"

namespace os360 {

/// Whole files by their paths from the top of a Tree, for programs that do not mount it. Thread-safe.
class Paths {
 public:
  /// Where a path ends.
  struct End {
    std::optional<Node> directory;  ///< Nothing for the top.
    std::string name;
    std::optional<Node> node;  ///< Nothing if it does not exist.

    /// Throws Fault::NotFound.
    [[nodiscard]] const Node& existing() const;
  };

  explicit Paths(const Tree& tree, UserId user = {}) : tree_(tree), store_(tree.store()), user_(user) {}

  /// All but the last part of the path must exist.
  [[nodiscard]] End follow(const std::string& path) const;
  [[nodiscard]] bool exists(const std::string& path) const { return follow(path).node.has_value(); }
  [[nodiscard]] std::vector<std::string> list(const std::string& path) const;
  [[nodiscard]] std::string read(const std::string& path) const;
  [[nodiscard]] Attributes attributes(const std::string& path) const;

  /// Creates or replaces a file with what `next` gives, until that is empty.
  void write(const std::string& path, const std::function<ByteView()>& next,
             std::optional<std::time_t> modified = {}) const;
  void write(const std::string& path, std::string_view bytes) const;
  void makeDirectory(const std::string& path) const;
  void setAttribute(const std::string& path, const std::string& name, const std::string& value) const;
  void remove(const std::string& path) const;
  void rename(const std::string& from, const std::string& to) const;

 private:
  [[nodiscard]] End follow(Access& access, const std::string& path) const;

  const Tree& tree_;
  Store& store_;
  UserId user_;
};

}  // namespace os360
