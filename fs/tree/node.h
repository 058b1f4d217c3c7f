#pragma once

#include "fs/tree/site.h"
#include "fs/views/save.h"

namespace os360 {

// The tree that the mount shows. A node only names a thing, and reads its state afresh at each call, so nodes may be
// shared between threads. Calls that change anything come one at a time, inside a Transaction, and must call
// Site::touch() first. What a node does not override is refused.

enum class NodeKind { File, Directory, Link };

/// Extended attributes, without their "user.", in the order in which they are listed.
using Xattrs = std::vector<std::pair<std::string, std::string>>;

/// A data set and where it is.
struct DataSetRef {
  std::string dsname;
  std::vector<std::string> volumes;  ///< As catalogued; or one, from whose label the others are found.
  std::uint32_t sequence = 0;        ///< On a tape.
  bool cataloged = false;            ///< It was reached through the catalog.
};

/// Where a new data set would go.
struct Place {
  std::string dsname;
  DiskVolume* volume = nullptr;  ///< Null for the first with room.
  bool cataloged = false;
  DcbAttributes model;  ///< Of a generation.
};

class Node {
 public:
  Node(Site& site, View view) : site_(site), view_(view) {}
  virtual ~Node() = default;

  [[nodiscard]] virtual NodeKind kind() const = 0;
  /// From Site::subjectOf(); empty if no change ever affects it.
  [[nodiscard]] virtual std::string subject() const { return ""; }
  [[nodiscard]] virtual std::optional<DataSetRef> dataSet() const { return std::nullopt; }
  /// The volume that it is on, if there is just one.
  [[nodiscard]] virtual Volume* volume() const { return nullptr; }

  [[nodiscard]] virtual bool writable() const { return false; }
  /// Whether reading it takes a password. Nothing of such a node is left in the kernel's caches.
  [[nodiscard]] virtual bool guarded() const { return false; }
  /// Throws unless `user` may open it for reading.
  virtual void requireReadable(UserId /*user*/) const {}
  [[nodiscard]] virtual std::time_t modified() const { return site_.mountTime; }
  /// By default the time lasts as long as the mount.
  virtual void setModified(std::time_t when, UserId user);
  [[nodiscard]] virtual Xattrs xattrs() const { return {}; }
  /// Called only for a value that differs from the present one.
  virtual void setXattr(const std::string& name, const std::string& value, UserId user);

  [[nodiscard]] View view() const { return view_; }
  [[nodiscard]] Site& site() const { return site_; }

 private:
  Site& site_;
  View view_;
};

class FileNode : public Node {
 public:
  using Node::Node;
  [[nodiscard]] NodeKind kind() const final { return NodeKind::File; }

  /// The opener must not refer to the node.
  [[nodiscard]] virtual RecordOpener records(UserId user) const;
  /// By default its records in its view.
  [[nodiscard]] virtual std::shared_ptr<Content> content(UserId user) const {
    return site().renderer.render(records(user), view());
  }
  /// For a copy within the mount; by default its format and the lengths of its records.
  [[nodiscard]] virtual Origin origin(UserId user) const;
  /// Whether its content is made anew for every open.
  [[nodiscard]] virtual bool live() const { return false; }
};

class LinkNode final : public Node {
 public:
  LinkNode(Site& site, View view, std::string name, std::string target)
      : Node(site, view), name_(std::move(name)), target_(std::move(target)) {}
  [[nodiscard]] NodeKind kind() const override { return NodeKind::Link; }
  [[nodiscard]] std::string subject() const override { return Site::subjectOf(name_); }
  [[nodiscard]] const std::string& target() const { return target_; }

 private:
  std::string name_;
  std::string target_;
};

class DirectoryNode : public Node {
 public:
  struct Child {
    std::string name;  ///< As listed, which may differ from what was asked for.
    std::shared_ptr<Node> node;
  };
  struct Listed {
    std::string name;
    NodeKind kind = NodeKind::File;
  };
  /// How a file of some name would be stored.
  struct Target {
    std::string name;              ///< As it would be listed.
    std::optional<Format> format;  ///< That its bytes must fit; nothing if they will choose one.
    bool checkable = true;         ///< Whether its bytes are plain records, which can be checked as they come.
  };

  using Node::Node;
  [[nodiscard]] NodeKind kind() const final { return NodeKind::Directory; }

  [[nodiscard]] virtual std::optional<Child> lookup(const std::string& name, UserId user) const = 0;
  /// Some of the entries that follow the one named `after`, or the first ones if that is empty; none at the end.
  /// It must not read the files' data.
  [[nodiscard]] virtual std::vector<Listed> list(const std::string& after, UserId user) const = 0;

  /// Whether a file of this name is one to store. Any other is temporary, if editors use such names, or refused.
  [[nodiscard]] virtual bool accepts(const std::string& /*name*/) const { return false; }
  /// Throws unless `user` may create or replace this file.
  [[nodiscard]] virtual Target target(const std::string& name, UserId user) const;
  /// Creates or replaces a file, by the name that target() gave.
  virtual void store(const std::string& name, const Save& save);
  virtual void makeDirectory(const std::string& name, UserId user);
  /// Removes a child, by its listed name; throws Fault::NotEmpty for a directory that has entries.
  virtual void remove(const Child& child, UserId user);
  /// Moves a child to a name that does not exist, or is a file. Fault::CrossDevice makes mv copy instead.
  virtual void rename(const Child& child, DirectoryNode& to, const std::string& name, UserId user);
  virtual void link(const Node& existing, const std::string& name, UserId user);
  virtual void symlink(const std::string& name, const std::string& target, UserId user);
  /// Where a data set made under this name would go; nothing if this directory holds no disk data sets.
  [[nodiscard]] virtual std::optional<Place> placeOf(const std::string& /*name*/) const { return std::nullopt; }

 protected:
  [[noreturn]] void refuse(std::string_view what) const;
};

/// The top of the tree.
std::shared_ptr<DirectoryNode> rootNode(Site& site);

}  // namespace os360
