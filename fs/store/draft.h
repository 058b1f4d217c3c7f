#pragma once

#include <set>

#include "fs/store/edit_log.h"
#include "fs/store/versions.h"
#include "fs/views/save.h"

namespace os360 {

/// The bytes of a file as its writers see them: some base, and the edits that are not saved yet. Not thread-safe.
///
/// The base is the saved content, except for the writers of the last save. They go on from the very bytes that they
/// wrote, since reading those back would drop blanks or add a newline, and so shift their offsets.
class Draft {
 public:
  /// Gives the saved content, frozen.
  using LoadSaved = std::function<std::shared_ptr<Content>()>;

  [[nodiscard]] const EditLog& log() const { return log_; }
  /// For changes other than add().
  EditLog& rearrange();
  void add(const Edit& edit);
  /// Notes that the base is a copy of another file.
  void setOrigin(std::shared_ptr<const Origin> origin) { origin_ = std::move(origin); }

  /// Whether the writer sees anything but the saved content.
  [[nodiscard]] bool differsFor(WriterId writer) const { return !log_.all().empty() || continues(writer); }
  /// What the writer sees, if that is known without the saved content.
  [[nodiscard]] Patchwork* known(WriterId writer);
  Patchwork& bytes(WriterId writer, const LoadSaved& load);
  /// The base with the first `count` edits.
  [[nodiscard]] Save prepare(std::size_t count, const LoadSaved& load) const;
  /// The base with one writer's edits.
  [[nodiscard]] Patchwork withOnly(WriterId writer, const LoadSaved& load) const;
  /// Takes `save`, from prepare(), as the new base.
  void settle(std::size_t count, const Save& save);
  /// Makes the last saved bytes the base for every writer, in a file that lives only in memory.
  void keepInMemory(const LoadSaved& load);
  /// Notes that something else has changed the saved content.
  void savedContentChanged();

 private:
  [[nodiscard]] bool continues(WriterId writer) const {
    return lastBytes_ && (inMemory_ || lastWriters_.contains(writer));
  }
  [[nodiscard]] bool needsSaved(std::span<const Edit> edits) const;
  [[nodiscard]] Patchwork base(std::span<const Edit> edits, const LoadSaved& load) const;

  EditLog log_;
  std::optional<Patchwork> current_;  ///< The base with all edits, once it has been asked for.
  std::optional<Patchwork> lastBytes_;
  std::set<WriterId> lastWriters_;
  std::uint64_t writtenSinceFlattened_ = 0;
  bool inMemory_ = false;
  std::shared_ptr<const Origin> origin_;  ///< Of `lastBytes_`.
};

}  // namespace os360
