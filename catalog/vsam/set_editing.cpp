#include "catalog/vsam/set_editing.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

using SetPointer = CatalogRecord::Pointer;

constexpr std::size_t kMostVolumesInEntry = 59;

CatalogRecord newExtension(CatalogCluster& file) {
  return CatalogRecord::create(CatalogRecord::Type::Extension, file.takeRecord());
}

/// The system's search for aliases counts on it.
SetPointer& dummyOf(CatalogRecord& record) {
  if (record.pointers.empty() || record.pointers.front().type != CatalogRecord::SetType::None)
    record.put(SetPointer::dummy());
  return record.pointers.front();
}

/// Puts the set in the extension that the record's dummy pointer names, or in a new one, and points there.
void putElsewhere(CatalogCluster& file, CatalogRecord& record, SetPointer pointer, ByteView set) {
  const RecordNumber named{dummyOf(record).place};
  CatalogRecord holder =
      named != RecordNumber{} ? follow(file.reader(), {CatalogRecord::Type::Extension, named}) : newExtension(file);
  if (holder.room() < CatalogRecord::kPointerSize + set.size()) holder = newExtension(file);
  holder.put(pointer, set);
  file.put(holder);
  pointer.elsewhere = true;
  pointer.place = dummyOf(record).place = numeral(holder.number());
  record.put(pointer);
}

/// Leaves its pointer as a deleted one. An extension that held nothing else is freed.
void dropSet(CatalogCluster& file, CatalogRecord& record, std::size_t index) {
  const SetPointer pointer = record.pointers[index];
  record.drop(index);
  if (!pointer.elsewhere) return;
  auto [holder, place] = holderOfSet(file.reader(), pointer);
  holder.drop(place);
  holder.pointers.erase(holder.pointers.begin() + narrow<std::ptrdiff_t>(place));
  file.put(holder);
  if (!std::ranges::all_of(holder.pointers, &SetPointer::deleted) || holder.continuation != RecordNumber{}) return;
  if (record.pointers.front().type == CatalogRecord::SetType::None && record.pointers.front().place == pointer.place)
    record.pointers.front().place = 0;
  file.freeRecord(holder.number());
}

}  // namespace

void addAssociation(CatalogCluster& file, RecordNumber number, const Association& association) {
  const Bytes set = association.encode();
  std::vector<CatalogRecord> chain = recordsWithPointers(file.reader(), file.record(number));
  const auto store = [&](CatalogRecord& record, SetPointer pointer) {
    record.room() >= CatalogRecord::kPointerSize + set.size() ? record.put(pointer, set)
                                                              : putElsewhere(file, record, pointer, set);
    file.put(record);
  };
  dummyOf(chain.front());
  SetPointer pointer{.type = CatalogRecord::SetType::Association};
  for (CatalogRecord& record : chain) {
    for (const SetPointer& each : record.pointers) {
      if (each.type != pointer.type) continue;
      if (each.deleted) return store(record, {.type = each.type, .sequence = each.sequence});
      pointer.sequence = std::max(pointer.sequence, each.sequence);
    }
  }
  if (pointer.sequence++ == UINT8_MAX)
    fail(Fault::NoSpace, "the entry of {} can have no more links", chain.front().name());
  if (chain.back().room() < CatalogRecord::kPointerSize) {
    CatalogRecord continuation = newExtension(file);
    dummyOf(continuation);
    chain.back().continuation = continuation.number();
    file.put(chain.back());
    chain.push_back(std::move(continuation));
  }
  store(chain.back(), pointer);
}

void removeAssociation(CatalogCluster& file, RecordNumber number, RecordNumber other) {
  for (CatalogRecord& record : recordsWithPointers(file.reader(), file.record(number))) {
    for (std::size_t index = 0; index < record.pointers.size(); ++index) {
      const SetPointer& pointer = record.pointers[index];
      if (pointer.deleted || pointer.type != CatalogRecord::SetType::Association) continue;
      if (Association::decode(setAt(file.reader(), record, pointer)).record != other) continue;
      dropSet(file, record, index);
      return file.put(record);
    }
  }
}

// As the system has them: all in the entry's own record if they fit, and otherwise all in extensions.
void setVolumes(CatalogCluster& file, RecordNumber number, const std::vector<CatalogedVolume>& volumes) {
  if (volumes.empty() || volumes.size() > kMostVolumesInEntry)
    fail(Fault::Invalid, "a data set is catalogued on 1 to {} volumes, not {}", kMostVolumesInEntry, volumes.size());
  const auto isOfVolume = [](const SetPointer& pointer) { return pointer.type == CatalogRecord::SetType::Volume; };
  for (CatalogRecord& each : recordsWithPointers(file.reader(), file.record(number))) {
    for (std::size_t index = 0; index < each.pointers.size(); ++index) {
      if (isOfVolume(each.pointers[index]) && !each.pointers[index].deleted) dropSet(file, each, index);
    }
    std::erase_if(each.pointers, isOfVolume);
    file.put(each);
  }
  CatalogRecord record = file.record(number);
  dummyOf(record);
  const bool fit =
      record.room() >= volumes.size() * (CatalogRecord::kPointerSize + encodeVolumeSet(volumes.front()).size());
  SetPointer pointer{.type = CatalogRecord::SetType::Volume};
  for (const CatalogedVolume& volume : volumes) {
    ++pointer.sequence;
    fit ? record.put(pointer, encodeVolumeSet(volume)) : putElsewhere(file, record, pointer, encodeVolumeSet(volume));
  }
  file.put(record);
}

}  // namespace os360
