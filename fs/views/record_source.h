#pragma once

#include <functional>
#include <memory>

#include "dm/base/attributes.h"
#include "dm/transfer/record_spool.h"

namespace os360 {

/// The records of one file, in order, with a way back to any point between them.
class RecordSource {
 public:
  virtual ~RecordSource() = default;

  [[nodiscard]] virtual Format format() const = 0;
  /// The next record, valid until the next call; in a fixed format, any whole number of records. Nothing at the end.
  virtual std::optional<ByteView> next() = 0;
  /// Where next() would go on, in a form of the source's own; called only after it has given a record.
  [[nodiscard]] virtual Bytes mark() const = 0;
  /// Goes on from a mark that a source for the same file gave.
  virtual void resume(ByteView mark) = 0;
};

using RecordOpener = std::function<std::unique_ptr<RecordSource>()>;

/// Records in memory, end to end.
class PackedRecords {
 public:
  void add(ByteView record) {
    append(bytes_, record);
    ends_.push_back(bytes_.size());
  }
  [[nodiscard]] std::size_t size() const { return ends_.size(); }
  [[nodiscard]] std::size_t bytes() const { return bytes_.size(); }
  [[nodiscard]] ByteView operator[](std::size_t index) const {
    return ByteView(bytes_).first(ends_[index]).subspan(index == 0 ? 0 : ends_[index - 1]);
  }
  void forEach(const PutRecord& visit) const {
    for (std::size_t index = 0; index < size(); ++index) visit((*this)[index]);
  }

 private:
  Bytes bytes_;
  std::vector<std::size_t> ends_;
};

/// Calls `visit` with each single record that is left.
void forEachRecord(RecordSource& source, const std::function<void(ByteView)>& visit);

std::unique_ptr<RecordSource> spooledRecords(const Format& format, RecordSpool records);

class System;
struct Dd;
enum class UserId : std::uint32_t;

/// Reads a sequential data set or a member with QSAM, in a task of its own.
std::unique_ptr<RecordSource> openWithQsam(System& system, Dd dd, UserId user);

}  // namespace os360
