#pragma once

#include "dm/access/isam/record_sorter.h"
#include "dm/access/isam/sharing.h"

namespace os360 {

/// Replaces the content of an indexed sequential data set in one transaction, from records in any order. The prime
/// and index areas grow if they must. Nothing changes before load().
class IsamReload final : public AccessMethod {
 public:
  IsamReload(Task& task, Dcb dcb);
  ~IsamReload() override;

  [[nodiscard]] const IsamFormat& recordFormat() const { return format_; }

  /// Adds a record. Errors name it by `line`.
  void add(ByteView record, std::uint64_t line) { sorter_.add(record, line); }
  /// Loads what was added. Throws Fault::Exists for a duplicate key, and Fault::NoSpace.
  void load() { run(false); }
  /// Loads the present records that are not deleted together with those added, which take the place of any with
  /// their keys. That empties the overflow areas.
  void reorganise() { run(true); }

 private:
  void run(bool keepRecords);
  /// Returns the length of the records that found room.
  std::uint64_t tryLoad(IndexedDataSet dataSet, bool keepRecords);
  [[nodiscard]] IndexedDataSet grown(IndexedDataSet dataSet, std::uint64_t bytesLoaded) const;

  SharedDataSet shared_;
  IsamFormat format_;
  RecordSorter sorter_;
};

}  // namespace os360
