#pragma once

#include <set>

#include "dm/vsam/component.h"

namespace os360 {

/// Reads a key-sequenced cluster in the order of its keys, which it finds through the index.
class KeyedReader {
 public:
  /// `cluster` must outlive it.
  KeyedReader(System& system, const ClusterDefinition& cluster, const Component::MakeDeb& makeDeb)
      : cluster_(cluster), data_(system, cluster.data, makeDeb), index_(system, cluster.index.value(), makeDeb) {}

  /// The next record, valid until the next call.
  std::optional<ByteView> next();
  /// The key of that record, and where it is.
  [[nodiscard]] ByteView key() const { return key_; }
  [[nodiscard]] Rba rba() const { return rba_; }

  /// At the first record whose key is not below `key`, which may be shorter than a whole one.
  void pointAt(ByteView key);
  /// Returns false, and is at the end, unless a record starts there.
  bool pointAt(Rba rba);

 private:
  [[nodiscard]] bool isLoaded() const { return cluster_.data.highUsed != Rba{}; }
  /// Makes `record_` the index record there, which must be of `level` if that is given.
  void visit(Rba rba, std::optional<std::uint8_t> level);
  /// Moves to the next control interval in the sequence set. Returns false at its end.
  bool advance();
  [[nodiscard]] ByteView keyIn(ByteView record, Rba rba) const;

  const ClusterDefinition& cluster_;
  Component data_;
  Component index_;
  bool positioned_ = false;
  std::set<Rba> visited_;  ///< Since it was positioned, so that a chain that loops is seen.
  IndexRecord record_;
  std::size_t entry_ = 0;  ///< The next of `record_` to be read.
  ControlInterval interval_;
  Rba intervalRba_{};
  std::size_t piece_ = 0;
  Bytes lowerLimit_;
  Bytes key_;
  Rba rba_{};
  Bytes joined_;
};

}  // namespace os360
