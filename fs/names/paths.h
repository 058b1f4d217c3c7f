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

  enum class LastLink { NotFollowed, Followed };
  /// Whether the first bytes of a file may be given before the last are known to be readable.
  enum class Reading { OnceChecked, AsItComes };

  explicit Paths(const Tree& tree, UserId user = {}) : tree_(tree), store_(tree.store()), user_(user) {}

  /// All but the last part of the path must exist.
  [[nodiscard]] End follow(const std::string& path, LastLink link = LastLink::NotFollowed) const;
  /// For a path that is about to be written. With `makesLevels`, the directories that lead to it are made as needed.
  [[nodiscard]] End followToMake(Change& change, const std::string& path, bool makesLevels,
                                 LastLink link = LastLink::Followed) const;
  [[nodiscard]] bool exists(const std::string& path) const { return follow(path).node.has_value(); }
  [[nodiscard]] std::vector<std::string> list(const std::string& path) const;
  [[nodiscard]] std::vector<Tree::Listed> entries(const std::string& path) const;
  [[nodiscard]] std::string read(const std::string& path) const;
  void read(const std::string& path, Reading reading, const std::function<void(ByteView)>& take) const;
  [[nodiscard]] Attributes attributes(const std::string& path) const;

  /// Creates or replaces a file with what `next` gives, until that is empty.
  void write(const std::string& path, const std::function<ByteView()>& next,
             std::optional<std::time_t> modified = {}) const;
  void write(const std::string& path, std::string_view bytes) const;
  void makeDirectory(const std::string& path) const;
  /// Under catalog/ too, with the levels that lead to it.
  void makeLibrary(const std::string& path) const;
  void setAttribute(const std::string& path, const std::string& name, const std::string& value) const;
  void remove(const std::string& path, Tree::Removing removing = Tree::Removing::OnlyIfEmpty) const;
  void rename(const std::string& from, const std::string& to, bool makesLevels = false) const;

 private:
  /// `makingLevels` is null, or the same as `access`.
  [[nodiscard]] End follow(Access& access, const std::string& path, LastLink link = LastLink::Followed,
                           Change* makingLevels = nullptr) const;

  const Tree& tree_;
  Store& store_;
  UserId user_;
};

}  // namespace os360
