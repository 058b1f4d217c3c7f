#pragma once

#include "fs/posix/metadata.h"

namespace os360 {

/// The calls that add, remove and rename a directory's entries. Each status counts as a lookup. Thread-safe.
class Directories {
 public:
  Directories(Resolver& resolver, Metadata& metadata)
      : resolver_(resolver), metadata_(metadata), tree_(resolver.tree), store_(resolver.store) {}

  FileStatus makeDirectory(const Caller& caller, const Name& name);
  FileStatus link(const Caller& caller, InodeId existing, const Name& name);
  FileStatus symlink(const Caller& caller, const Name& name, const std::string& target);
  void remove(const Caller& caller, const Name& name);
  void rename(const Caller& caller, const Name& from, const Name& to, bool mayReplace);

 private:
  /// What a rename is about.
  struct Renaming {
    Name from;  ///< As listed.
    Name to;
    Resolver::Found source;
    std::optional<Resolver::Found> replaced;
    std::optional<Node> stored;   ///< What the volume has under the new name, even if that is hidden.
    std::optional<Node> vacancy;  ///< Nothing if the new name is a temporary one.
  };

  /// `make` returns the name as it is listed.
  FileStatus add(const Caller& caller, const Name& name, const std::function<std::string(Change&, const Node&)>& make);
  void requireNoTemporaries(const Node& directory);
  Renaming planRename(Access& access, const Name& from, const Name& to, bool mayReplace, bool sourceIsCopy);
  void makeTemporary(const Caller& caller, const Renaming& renaming);
  std::shared_ptr<Entry> storeFromMemory(const Caller& caller, const Renaming& renaming);

  Resolver& resolver_;
  Metadata& metadata_;
  const Tree& tree_;
  Store& store_;
};

}  // namespace os360
