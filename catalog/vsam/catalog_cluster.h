#pragma once

#include <map>

#include "catalog/vsam/catalog_layout.h"
#include "catalog/vsam/control_record.h"
#include "catalog/vsam/field_sets.h"
#include "dm/vsam/component.h"

namespace os360 {

/// A VSAM catalog's control intervals, open for one operation. What is written stays in memory until flush(), so an
/// operation that is refused half way has changed nothing. Its reads throw Fault::Corrupt.
class CatalogCluster {
 public:
  /// `layout` must outlive it.
  CatalogCluster(DiskVolume& volume, const CatalogLayout& layout, Deb::Rights rights = Deb::Rights::Input);
  CatalogCluster(const CatalogCluster&) = delete;
  CatalogCluster& operator=(const CatalogCluster&) = delete;

  [[nodiscard]] DiskVolume& volume() const { return volume_; }
  [[nodiscard]] const CatalogLayout& layout() const { return layout_; }
  [[nodiscard]] const ReadRecord& reader() const { return reader_; }

  [[nodiscard]] CatalogRecord record(RecordNumber number);
  void put(const CatalogRecord& record);
  [[nodiscard]] CatalogControl control();
  void put(const CatalogControl& control);
  /// Takes a record off the free chain; throws Fault::NoSpace.
  RecordNumber takeRecord();
  void freeRecord(RecordNumber number);

  [[nodiscard]] ControlInterval interval(Rba rba);
  void putInterval(Rba rba, std::span<const Bytes> records);
  [[nodiscard]] IndexRecord indexRecord(Rba rba);
  /// Whether the record would leave the room that the system keeps for one more entry.
  [[nodiscard]] bool fits(const IndexRecord& record) const;
  void putIndexRecord(Rba rba, const IndexRecord& record);
  /// Fills an area that was not in use with empty control intervals.
  void formatArea(const CatalogLayout::NameArea& area) { formatted_.push_back(area); }
  /// Gives an area that is not in use the marks at which the system stops reading.
  void markEndOfFile(const CatalogLayout::NameArea& area) { ends_.push_back(area); }
  /// Whether an area's sequence set lies on the track before its data.
  [[nodiscard]] bool isImbedded(const CatalogLayout::NameArea& area);

  void flush();

  /// Throws Fault::NoSpace, saying that the catalog is full.
  [[noreturn]] void failFull(std::string_view what) const;

 private:
  [[nodiscard]] std::size_t indexRecordLength() const;

  DiskVolume& volume_;
  const CatalogLayout& layout_;
  ReadRecord reader_ = [this](RecordNumber number) { return record(number); };
  Component data_;
  Component index_;
  std::map<Rba, Bytes> writtenData_;
  std::map<Rba, Bytes> writtenIndex_;
  std::vector<CatalogLayout::NameArea> formatted_;
  std::vector<CatalogLayout::NameArea> ends_;
};

}  // namespace os360
