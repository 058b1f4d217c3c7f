#pragma once

#include "dm/tape/tape_volume.h"
#include "fs/tree/labeled_node.h"

namespace os360 {

/// A data set on tape, by its number on one of its volumes.
class TapeEntry {
 public:
  /// `cataloged` is its entry, if it was reached through the catalog.
  TapeEntry(Site& site, TapeVolume& tape, const TapeDataSet& dataSet,
            std::optional<DataSetRef> cataloged = std::nullopt);

  [[nodiscard]] Site& site() const { return site_; }
  [[nodiscard]] TapeVolume& tape() const { return tape_; }
  /// Names this place on this tape.
  [[nodiscard]] const std::string& key() const { return key_; }
  [[nodiscard]] std::string subject(const std::string& member = "") const {
    return Site::subjectOf(cataloged_ ? cataloged_->dsname : key_, member);
  }
  [[nodiscard]] DataSetRef ref() const;
  /// Throws Fault::Stale if it has been removed.
  [[nodiscard]] TapeDataSet dataSet() const;
  /// The DD that reads it, with the format that the user has set.
  [[nodiscard]] Dd dd() const;
  [[nodiscard]] Format format() const;

  [[nodiscard]] Protection protection() const;
  void requireReadable(UserId user) const;
  /// Why it must stay as it is; empty if it may be replaced or removed.
  [[nodiscard]] std::string whyFixed() const;
  /// Throws unless `user` may replace or remove it.
  void requireChangeable(UserId user) const;
  /// Must be called before it changes.
  void touch() const;
  /// Drops the catalog entries that are known to lead to it; a label keeps too little of a long name to find others.
  void uncatalog() const;

  [[nodiscard]] std::time_t modified() const;
  [[nodiscard]] Xattrs xattrs(Dsorg dsorg, const Format& format) const;

 private:
  [[nodiscard]] std::set<std::string> catalogedNames() const;

  Site& site_;
  TapeVolume& tape_;
  std::uint32_t number_;
  bool labelled_;
  std::string key_;
  std::optional<DataSetRef> cataloged_;
};

/// Gives `Base` the answers that follow from a tape's labels.
template <typename Base>
class TapeNode : public Base {
 public:
  TapeNode(View view, TapeEntry entry) : Base(entry.site(), view), entry_(std::move(entry)) {}

  [[nodiscard]] const TapeEntry& entry() const { return entry_; }
  [[nodiscard]] std::string subject() const override { return entry_.subject(); }
  [[nodiscard]] std::optional<DataSetRef> dataSet() const override { return entry_.ref(); }
  [[nodiscard]] Volume* volume() const override { return &entry_.tape(); }
  [[nodiscard]] bool guarded() const override { return entry_.protection() == Protection::ReadWrite; }
  void requireReadable(UserId user) const override { entry_.requireReadable(user); }
  [[nodiscard]] std::time_t modified() const override { return entry_.modified(); }

 private:
  TapeEntry entry_;
};

/// The key of data set `number` on `tape`, which need not exist yet.
std::string tapeKey(const TapeVolume& tape, std::uint32_t number, bool labelled);

/// A file, or for an unloaded library outside .xmit a directory.
std::shared_ptr<Node> tapeNode(View view, const TapeEntry& entry);
/// The same for a catalog entry; throws if the tape does not hold that data set.
std::shared_ptr<Node> catalogedTapeNode(Site& site, View view, TapeVolume& tape, const DataSetRef& ref);

}  // namespace os360
