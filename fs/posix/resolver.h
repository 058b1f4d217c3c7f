#pragma once

#include "fs/posix/second_tries.h"
#include "fs/posix/temporary_files.h"

namespace os360 {

/// What the flags and the mode of a creation tell of its maker.
enum class Maker {
  Anyone,
  Mkstemp,
  Copy  ///< cp -a, mv or tar, which set attributes before they close.
};

/// Finds what an inode or a name stands for now: a stored object, a file that is not saved yet, or a temporary one.
/// It holds the state that all kinds of call share. Thread-safe.
class Resolver {
 public:
  struct Found {
    std::string name;  ///< As listed.
    Node node;         ///< Without an entry for a temporary file.
    bool lasting = false;
    std::shared_ptr<Stage> stage;  ///< If the file exists only there.
    std::optional<TemporaryFiles::File> temporary;
  };

  explicit Resolver(const Tree& names) : tree(names), store(names.store()), inodes(names.root()) {}

  std::optional<Found> find(Access& access, const Name& name);
  /// These two throw Fault::Stale if it has gone. A stored object's volume is held afterwards.
  Found resolve(Access& access, InodeId id);
  Node directory(Access& access, InodeId id);
  /// Where a file of that name would be stored: over the hidden one that has it, or under a new entry. Nothing if the
  /// name is a temporary one, which the directory must then be able to take.
  std::optional<Tree::Child> destination(Access& access, const Name& name, Maker maker = Maker::Anyone);
  /// Whether tools use that name, if it is not a valid one there, for a file that they will rename or remove.
  bool isTemporary(Access& access, const Name& name);

  /// These wait for saves that close() has promised and the kernel has yet to ask for. The caller has no Access.
  void awaitCloses(const Caller& caller, const Name& name, bool evenInDirectory = false);
  void awaitCloses(const Inode& inode);

  const Tree& tree;
  Store& store;
  InodeTable inodes;
  TemporaryFiles temporaries{store, inodes};
  SecondTries secondTries;

 private:
  std::optional<Found> findUnsaved(Access& access, const Node& directory, const std::string& name,
                                   const std::optional<Tree::Child>& hidden);
};

}  // namespace os360
