#pragma once

#include "fs/names/spelling.h"
#include "volumes/base/words.h"

namespace os360 {

enum class NodeKind { File, Directory, Link };

/// What a path leads to: an object, in a view.
struct Node {
  std::shared_ptr<Entry> entry;
  const View* view = nullptr;
  NodeKind kind = NodeKind::File;
  std::optional<ObjectId> catalogName;  ///< If a name in the catalog led to it.
  std::string suffix;                   ///< That it is listed with, or will be.
  bool underCatalog = false;            ///< Its path goes through catalog/.

  /// Whether it is .all, the records of a directory as one file.
  [[nodiscard]] bool isAllRecords() const {
    return kind == NodeKind::File && entry->container() != nullptr && !view->showsWholeDataSets();
  }
};

/// The names of the mount: it leads from a directory and a name to an object, through either tree and any view.
/// It keeps no state. Thread-safe.
class Tree {
 public:
  struct Child {
    std::string name;  ///< As listed, which may differ from what was asked for.
    Node node;
    bool lasting = true;  ///< As in Container::Child.
  };
  struct Listed {
    std::string name;
    std::optional<NodeKind> kind;  ///< Nothing where finding out would take a read.
  };

  Tree(Store& store, const TreeOptions& options);

  [[nodiscard]] Store& store() const { return store_; }
  [[nodiscard]] Node root() const { return {top_, &store_.views.byDefault(), NodeKind::Directory}; }

  // These are as in Container, and throw Fault::NotDirectory unless `directory` is one.
  [[nodiscard]] std::optional<Child> find(Access& access, const Node& directory, const std::string& name) const;
  [[nodiscard]] std::vector<Listed> list(Access& access, const Node& directory, const std::string& after) const;
  /// Throws Fault::Invalid too if a member has that name with another suffix.
  [[nodiscard]] Child vacancy(Access& access, const Node& directory, const std::string& name,
                              bool forCopy = false) const;
  /// The member `file` under another suffix, if `name` is just that.
  [[nodiscard]] std::optional<Child> respelled(Access& access, const Node& directory, const Node& file,
                                               const std::string& name) const;
  /// How a level of a data set's name is listed.
  [[nodiscard]] std::string listedLevel(const std::string& level) const {
    return options_.lower ? lowerCase(level) : level;
  }
  /// Comes when a vacancy is taken, so that it is listed by the name that it was given.
  void keepSuffix(const Node& node) const;
  Child makeDirectory(Change& change, const Node& directory, const std::string& name) const;
  /// The same, but under catalog/ it makes a library and not a level.
  Child makeLibrary(Change& change, const Node& directory, const std::string& name) const;
  std::string addAlias(Change& change, const Node& existing, const Node& directory, const std::string& name) const;
  std::string addLink(Change& change, const Node& directory, const std::string& name, const std::string& target) const;

  /// Comes before a change. Throws if its path led to another data set a moment ago, which is more likely meant.
  void requireMeant(const Node& node) const;
  enum class Removing { OnlyIfEmpty, WithContents };
  /// Throws Fault::NotEmpty for a directory that holds anything, unless it is a data set that may go with its contents.
  void remove(Change& change, const Node& node, Removing removing = Removing::OnlyIfEmpty) const;
  /// `to` is from vacancy(), and `replaced` is what has that name now. Returns the object as it then is.
  std::shared_ptr<Entry> move(Change& change, const Node& node, const Node& to,
                              const std::optional<Node>& replaced) const;

 private:
  [[nodiscard]] Spelling spellingIn(Access& access, const Node& directory) const;
  void requireEmpty(Access& access, const Node& directory) const;

  Store& store_;
  TreeOptions options_;
  std::shared_ptr<Entry> top_;
  std::shared_ptr<Entry> system_;
};

}  // namespace os360
