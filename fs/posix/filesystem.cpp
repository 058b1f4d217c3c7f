#include "fs/posix/filesystem.h"

#include "volumes/base/log.h"

namespace os360 {

Filesystem::Filesystem(const Tree& tree) : resolver(tree) {
  resolver.store.setListener(
      [this](const auto& affected, const auto& reborn) { resolver.inodes.retire(affected, reborn); });
}

Filesystem::~Filesystem() {
  files.closeAll(false);
  for (const Name& name : resolver.temporaries.all())
    logWarning(fmt::format("{}/{} was a temporary file, and is dropped with the mount",
                           resolver.inodes.pathOf(name.parent), name.name));
  resolver.store.setListener({});
}

}  // namespace os360
