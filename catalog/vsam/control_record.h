#pragma once

#include "catalog/vsam/catalog_record.h"
#include "dm/vsam/definition.h"

namespace os360 {

/// The fields of a catalog's control record that account for its space.
struct CatalogControl {
  static constexpr RecordNumber kNumber{3};

  RecordNumber firstUnformatted{};
  std::uint32_t freeRecords = 0;
  RecordNumber firstFree{};
  /// The rest are of the high range of keys. The system lets them fall behind, and takes the greater of what it knows.
  Rba highestName{};  ///< The control interval that has it.
  Rba namesUsed{};
  Rba namesAllocated{};
  Rba sequenceSetUsed{};

  static CatalogControl decode(const CatalogRecord& record) {
    const Bytes& bytes = record.fixed;
    return {recordNumberAt(bytes, 48), get24(bytes, 51),      recordNumberAt(bytes, 54), Rba{get32(bytes, 69)},
            Rba{get32(bytes, 73)},     Rba{get32(bytes, 77)}, Rba{get32(bytes, 97)}};
  }
  /// Stores those that change.
  void encode(CatalogRecord& record) const {
    put24(record.fixed, 51, freeRecords);
    putRecordNumber(record.fixed, 54, firstFree);
    put32(record.fixed, 69, offsetOf(highestName));
    put32(record.fixed, 73, offsetOf(namesUsed));
    put32(record.fixed, 97, offsetOf(sequenceSetUsed));
  }
};

}  // namespace os360
