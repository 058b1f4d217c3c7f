#pragma once

#include "fs/posix/metadata.h"

namespace os360 {

/// The calls on extended attributes, by their names without "user.". Thread-safe.
///
/// rsync -X and tar --xattrs set all that their source had, and count each refusal as a failure. So a program that is
/// seen to copy attributes is not refused those that only describe the source, such as its volume.
class ExtendedAttributes {
 public:
  ExtendedAttributes(Resolver& resolver, Metadata& metadata)
      : resolver_(resolver), metadata_(metadata), store_(resolver.store) {}

  std::vector<std::string> list(const Caller& caller, InodeId id);
  std::optional<std::string> get(const Caller& caller, InodeId id, const std::string& name);
  void set(const Caller& caller, InodeId id, const std::string& name, const std::string& value);
  void remove(const Caller& caller, InodeId id);
  /// Notes a caller that copies the attributes of every file that it makes, as tar does after mknod().
  void noteCopier(const Caller& caller) { noteCopier(caller, std::nullopt); }

 private:
  Attributes all(const Caller& caller, InodeId id, bool carried);
  void store(const Caller& caller, InodeId id, const std::string& name, const std::string& value);
  void noteCopier(const Caller& caller, std::optional<InodeId> to);
  [[nodiscard]] bool isCopying(const Caller& caller, InodeId id) const;

  Resolver& resolver_;
  Metadata& metadata_;
  Store& store_;
  mutable Mutex mutex_;
  /// The file whose attributes each thread last listed, as rsync does before it sets them; nothing for all files.
  std::map<pid_t, std::optional<InodeId>> copiers_ OS360_GUARDED_BY(mutex_);
};

}  // namespace os360
