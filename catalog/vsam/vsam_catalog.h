#pragma once

#include "catalog/vsam/entry_editor.h"
#include "catalog/vsam/name_table.h"
#include "volumes/base/mutex.h"

namespace os360 {

/// One master or user catalog of MVS. It reads nothing until it is asked, and then remembers its names, so make all
/// changes to a catalog through one object. Damage hides what it touches, and is logged once. Thread-safe.
class VsamCatalog {
 public:
  using Edit = std::function<void(EntryEditor&)>;

  static bool existsOn(DiskVolume& volume) { return !catalogSpacesOn(volume).empty(); }
  explicit VsamCatalog(DiskVolume& volume) : volume_(volume) {}

  [[nodiscard]] DiskVolume& volume() const { return volume_; }
  /// "on WORK01" if its first records cannot be read.
  [[nodiscard]] std::string name();

  /// False if damage may hide some.
  [[nodiscard]] bool hasAllNames();
  [[nodiscard]] bool has(const std::string& name);
  [[nodiscard]] std::optional<VsamEntry> find(const std::string& name);
  [[nodiscard]] std::optional<VsamEntry::Kind> kindOf(const std::string& name);
  /// The first of its names that comes after `text`, in the order of their text.
  [[nodiscard]] std::optional<std::string> nameAfter(const std::string& text);
  /// Its entries of one kind, in that order.
  [[nodiscard]] std::vector<VsamEntry> entries(VsamEntry::Kind kind);

  /// What in it breaks the format's rules, a sentence each.
  [[nodiscard]] std::vector<std::string> check();
  /// Throws, saying which, if its volume is read-only, or it is recoverable, protected, DOS's or damaged.
  void requireWritable();
  /// Runs `edit` as a transaction, or part of the caller's. Generations that roll off are scratched as `user`.
  void change(const Edit& edit, UserId user = {}, Date today = Date::today());
  /// Throws what change() would, apart from the scratching, and changes nothing.
  void rehearse(const Edit& edit);

 private:
  /// What has been read, as of one epoch of the volume.
  struct Known {
    std::uint64_t epoch = 0;
    std::optional<CatalogLayout> layout;
    NameTable names;
    std::optional<std::vector<std::string>> faults;
  };

  Known& known() OS360_REQUIRES(mutex_);
  const std::vector<std::string>& faults() OS360_REQUIRES(mutex_);
  const CatalogLayout& writableLayout() OS360_REQUIRES(mutex_);
  [[nodiscard]] std::string nameOf(const Known& state) const;

  DiskVolume& volume_;
  Mutex mutex_;
  std::optional<Known> known_ OS360_GUARDED_BY(mutex_);
  std::string logged_ OS360_GUARDED_BY(mutex_);
};

}  // namespace os360
