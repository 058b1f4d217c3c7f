#pragma once

#include <sys/types.h>

#include "fs/names/tree.h"

namespace os360 {

enum class InodeId : std::uint64_t { Root = 1 };

/// Who is making a call.
struct Caller {
  UserId user{};
  pid_t thread = 0;
};

struct Name {
  InodeId parent{};
  std::string name;

  auto operator<=>(const Name&) const = default;
};

/// What stat shows.
struct FileStatus {
  InodeId id{};
  std::uint64_t serial = 0;
  NodeKind kind = NodeKind::File;
  std::uint64_t size = 0;
  std::time_t modified = 0;
  bool writable = false;
  bool statusLasts = false;  ///< It stays right until the kernel is told otherwise.
  bool nameLasts = false;    ///< So does the name that it was looked up by.
};

/// One name as the kernel knows it.
///
/// The kernel keeps one size and one page cache for an inode. So the inode of a file shows one version of its object
/// and never another: a change retires it, its readers keep it, and the name gets a new one. Writers have an inode
/// of their own, which shows their stage.
struct Inode {
  InodeId id{};
  Name name;
  std::uint64_t serial = 0;  ///< st_ino, which all inodes of one name share.
  Node node;
  bool current = false;       ///< The node is what the name leads to. If not, the name is looked up for each call.
  bool nameIsCached = false;  ///< The kernel may come here without a lookup.
  bool solitary = false;      ///< It was made for one caller, and no other is given it.

  std::size_t readers = 0;
  std::shared_ptr<const Version> version;  ///< That its readers have.
  std::uint64_t size = 0;                  ///< That the kernel was told.
  std::time_t modified = 0;
  bool writable = false;
  bool everRead = false;

  std::size_t stageUsers = 0;
  std::shared_ptr<Stage> stage;
  std::shared_ptr<Writer> writer;  ///< The last to open the stage here.
};

/// The kernel's caches. No call may wait for the kernel, which may be waiting for the caller.
class KernelCaches {
 public:
  virtual ~KernelCaches() = default;

  /// Takes effect at once. Returns false if the kernel does not have the inode.
  virtual bool dropStatus(InodeId id) = 0;
  /// These two take effect a little later.
  virtual void dropName(const Name& name) = 0;
  virtual void dropPages(InodeId id) = 0;
  /// Takes back this request's dropName(), for a name that the kernel is itself about to drop.
  virtual void spareName(const Name& name) = 0;
};

}  // namespace os360
