#pragma once

#include "dm/open/dcb.h"
#include "dm/vsam/addressed_reader.h"
#include "dm/vsam/alternate_record.h"
#include "dm/vsam/keyed_reader.h"

namespace os360 {

/// A VSAM cluster, alternate index or path, open for input. Its DD must have been found through a catalog. A record
/// is valid until the next call. A request that does not suit the organisation throws Fault::Invalid.
class Vsam final : public AccessMethod {
 public:
  Vsam(Task& task, Dcb dcb);
  ~Vsam() override;

  [[nodiscard]] const ClusterDefinition& cluster() const { return *cluster_; }

  /// GET SEQ: the next record by key, by slot or as entered. A path gives those of its base, by their alternate keys.
  std::optional<ByteView> get();
  /// These three tell of that record. Through a path, the key is the alternate one.
  [[nodiscard]] ByteView key() const;
  [[nodiscard]] SlotNumber slot() const;
  [[nodiscard]] Rba rba() const;
  /// Whether the next record has the same alternate key.
  [[nodiscard]] bool hasDuplicate() const { return followed_ < pointers_.count(); }

  /// POINT KGE: get() goes on at that key or slot, or the next higher. The key may be only the start of one.
  void pointAt(ByteView key);
  void pointAt(SlotNumber slot);

  /// GET DIR NSP: the record, or the first with that alternate key; nothing if there is none. After one that is found,
  /// get() goes on behind it. A short key is padded with blanks.
  std::optional<ByteView> get(ByteView key);
  std::optional<ByteView> get(SlotNumber slot);
  std::optional<ByteView> get(Rba rba);

  /// Where the last record is, in a form that only pointBehind() knows.
  [[nodiscard]] Bytes note() const;
  void pointBehind(ByteView noted);

 private:
  void require(ClusterKind kind, std::string_view request) const;
  std::optional<ByteView> getThroughPath();
  /// These two read the cluster that holds the records, also for a path.
  std::optional<ByteView> getByPrimeKey(ByteView key);
  std::optional<ByteView> getByAddress(Rba rba);

  std::shared_ptr<const ClusterDefinition> cluster_;
  /// One of these two reads the records.
  std::unique_ptr<KeyedReader> keyed_;
  std::unique_ptr<AddressedReader> addressed_;
  /// Of a path: its alternate index, the record last read there, and how many of its pointers have been followed.
  std::unique_ptr<KeyedReader> alternate_;
  AlternateRecord pointers_;
  std::size_t followed_ = 0;
};

}  // namespace os360
