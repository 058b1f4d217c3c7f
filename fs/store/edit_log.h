#pragma once

#include <vector>

#include "fs/store/patchwork.h"

namespace os360 {

struct Origin;

enum class WriterId : std::uint64_t {};

/// One thing that a writer has done to a file.
struct Edit {
  enum class Kind { Create, Resize, Write, Append };

  WriterId writer{};
  Kind kind = Kind::Create;
  std::uint64_t offset = 0;  ///< Of a write, or the new size.
  std::shared_ptr<Content> source;
  std::uint64_t from = 0;
  std::uint64_t length = 0;
  std::shared_ptr<const Origin> origin;  ///< If it is a write of the whole of another file.

  [[nodiscard]] bool empties() const { return kind == Kind::Resize && offset == 0; }
  void applyTo(Patchwork& bytes) const;
};

/// The edits to one file that are not saved yet, in order. They do not depend on the content that they will be
/// applied to, so one writer's can be taken out, and an append lands at whatever the end then is. Not thread-safe.
class EditLog {
 public:
  using Edits = std::vector<Edit>;

  [[nodiscard]] std::span<const Edit> all() const { return edits_; }
  /// The edits up to the writer's last one.
  [[nodiscard]] std::span<const Edit> through(WriterId writer) const;
  [[nodiscard]] bool hasAside(WriterId writer) const { return aside_.contains(writer); }
  /// Whether the writer is replacing the whole file, and another has emptied it since.
  [[nodiscard]] bool isOvertaken(WriterId writer) const;

  void add(const Edit& edit);
  /// Takes out the writer's edits, and keeps them for bringBack().
  void setAside(WriterId writer);
  /// Puts the edits that were set aside behind all others.
  void bringBack(WriterId writer);
  /// Puts the writer's edits before all others.
  void bringToFront(WriterId writer);
  /// Forgets the writer's edits that were set aside.
  void dropAside(WriterId writer) { aside_.erase(writer); }
  /// Drops the first edits, which have been saved. A replacement that they overtook is set aside instead.
  void dropSaved(std::size_t count);

 private:
  Edits edits_;
  std::map<WriterId, Edits> aside_;
};

}  // namespace os360
