#pragma once

#include <functional>

#include "catalog/vsam/catalog_record.h"
#include "dm/job/dd.h"

namespace os360 {

// An entry's sets of fields, which may lie in its own record or in extensions of it.

using ReadRecord = std::function<CatalogRecord(RecordNumber)>;

/// The record, and then the extensions in which its pointers go on. All that reads throws Fault::Corrupt.
std::vector<CatalogRecord> recordsWithPointers(const ReadRecord& read, const CatalogRecord& record);
/// The extension that has the set of a pointer which leads elsewhere, and the place of its own pointer to that.
std::pair<CatalogRecord, std::size_t> holderOfSet(const ReadRecord& read, const CatalogRecord::Pointer& pointer);
/// The set that one of a record's pointers leads to, there or elsewhere.
Bytes setAt(const ReadRecord& read, const CatalogRecord& record, const CatalogRecord::Pointer& pointer);
/// Its sets of one type, in the order of their pointers.
std::vector<Bytes> setsOf(const ReadRecord& read, const CatalogRecord& record, CatalogRecord::SetType type);
/// Every extension that belongs to it, once each.
std::vector<RecordNumber> extensionsOf(const ReadRecord& read, const CatalogRecord& record);

/// A set that links one record to another.
struct Association {
  CatalogRecord::Type type{};
  RecordNumber record{};
  std::optional<std::uint16_t> generation;  ///< Between a generation and its group.

  static Association decode(ByteView set);
  [[nodiscard]] Bytes encode() const;
};
std::vector<Association> associationsOf(const ReadRecord& read, const CatalogRecord& record);
/// The record that it leads to; throws Fault::Corrupt if that is of another type.
CatalogRecord follow(const ReadRecord& read, const Association& association);

/// The start of any volume's set, and the whole of one in a non-VSAM entry.
CatalogedVolume decodeVolumeSet(ByteView set);
Bytes encodeVolumeSet(const CatalogedVolume& volume);

}  // namespace os360
