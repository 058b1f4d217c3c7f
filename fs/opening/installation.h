#pragma once

#include "fs/opening/open_options.h"

namespace os360 {

/// The volumes that a command line names, attached and ready for use by their paths.
class Installation {
 public:
  /// Attaches them, or throws. `inspect` may object to what has been found before any of it is opened.
  explicit Installation(OpenOptions options,
                        const std::function<void(const Sources&, const SourceOptions&)>& inspect = {});

  [[nodiscard]] System& system() { return system_; }
  [[nodiscard]] Store& store() { return *store_; }
  [[nodiscard]] const Tree& tree() const { return *tree_; }
  /// What the user would want to know of the volumes: which cannot be written, and which show less than they hold.
  [[nodiscard]] std::vector<std::string> remarks();

 private:
  OpenOptions options_;
  System system_;
  std::optional<Store> store_;
  std::optional<Tree> tree_;
};

}  // namespace os360
