#pragma once

#include "fs/store/containers/keyed_data_set.h"

namespace os360 {

/// The record that has one key in an indexed sequential data set, or the place for it.
class KeyedRecord final : public Entry {
 public:
  KeyedRecord(std::shared_ptr<const KeyedDataSet> owner, Bytes key)
      : Entry(owner->id().child(keyName(key)), owner->volume()), owner_(std::move(owner)), key_(std::move(key)) {}

  VolumeLocks::Volumes holdVolumes(Access& access) const override { return owner_->holdVolumes(access); }
  [[nodiscard]] bool exists(Access& access) const override { return fetch(access).has_value(); }
  [[nodiscard]] Status status(Access& access) const override;
  void requireReadable(Access& access) const override { owner_->requireReadable(access); }
  void requireWritePassword(Access& access) const override { owner_->requireWritePassword(access); }
  [[nodiscard]] Attributes attributes(Access& access) const override { return owner_->attributes(access); }
  void setAttribute(Change& change, const std::string& name, const std::string& value) override;
  [[nodiscard]] RecordOpener records(Access& access) const override;
  [[nodiscard]] SaveTarget saveTarget(Access& access, const View& view) const override;
  std::shared_ptr<Entry> save(Change& change, const Save& save) override;
  std::shared_ptr<Entry> moveTo(Change& change, const Destination& to, const View& view) override;
  void remove(Change& change) override;

 private:
  struct Fetched {
    std::uint64_t commits;  ///< Of the store, when it was read.
    std::optional<Bytes> record;
  };

  /// Finding a key and showing its record take one read between them.
  [[nodiscard]] std::optional<Bytes> fetch(Access& access) const;
  void willChange(Change& change) const;

  std::shared_ptr<const KeyedDataSet> owner_;
  Bytes key_;
  mutable Mutex mutex_;
  mutable std::optional<Fetched> fetched_ OS360_GUARDED_BY(mutex_);
};

}  // namespace os360
