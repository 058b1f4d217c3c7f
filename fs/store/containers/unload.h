#pragma once

#include "fs/store/containers/tape_file.h"

namespace os360 {

class UnloadedLibrary;

/// A library that IEBCOPY unloaded to tape. Its members can only be read; it is replaced or removed whole.
class Unload final : public TapeFileEntry, public Container {
 public:
  using TapeFileEntry::TapeFileEntry;

  [[nodiscard]] Container* container() override { return this; }
  [[nodiscard]] Attributes attributes(Access& access) const override;
  [[nodiscard]] SaveTarget saveTarget(Access& access, const View& view) const override;

  [[nodiscard]] Naming naming(Access& access) const override;
  [[nodiscard]] std::vector<DirectoryEntry> directoryEntries(Access& access) const override;
  [[nodiscard]] std::optional<Child> find(Access& access, const std::string& name) const override;
  [[nodiscard]] std::vector<Listed> list(Access& access, const std::string& after) const override;
  [[nodiscard]] Child vacancy(Access& access, const std::string& name) const override;

  /// From the store's memory if it is there. Throws unless the user may read it.
  [[nodiscard]] std::shared_ptr<UnloadedLibrary> library(Access& access) const;
};

}  // namespace os360
