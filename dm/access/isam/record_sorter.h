#pragma once

#include <functional>

#include "dm/indexed/isam_format.h"
#include "volumes/host/spool.h"

namespace os360 {

/// Puts any number of records in key order within bounded memory, by merging sorted runs.
class RecordSorter {
 public:
  /// Takes a record and the number that it was added with; returns false to stop.
  using Visit = std::function<bool(ByteView record, std::uint64_t number)>;
  static constexpr std::size_t kDefaultRun = 8 * kMebibyte;

  explicit RecordSorter(const IsamFormat& format, std::size_t runBytes = kDefaultRun)
      : format_(format), runBytes_(runBytes) {}

  /// Throws Fault::Invalid if the format cannot hold it.
  void add(ByteView record, std::uint64_t number);
  /// The total length of the records.
  [[nodiscard]] std::uint64_t bytes() const { return bytes_; }
  /// May be repeated. Records with equal keys come in the order of their numbers.
  void forEach(const Visit& visit);

 private:
  void endRun();
  [[nodiscard]] bool before(ByteView a, ByteView b) const;

  IsamFormat format_;
  std::size_t runBytes_;
  std::uint64_t bytes_ = 0;
  Bytes run_;  ///< Items: a length, a number and a record.
  std::vector<std::size_t> offsets_;
  Spool spool_;
  std::vector<std::uint64_t> runEnds_;
};

}  // namespace os360
