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

/// Calls `visit` with each single record that is left.
void forEachRecord(RecordSource& source, const std::function<void(ByteView)>& visit);

std::unique_ptr<RecordSource> spooledRecords(const Format& format, RecordSpool records);

class System;
struct Dd;
enum class UserId : std::uint32_t;

/// Reads a sequential data set or a member with QSAM, in a task of its own.
std::unique_ptr<RecordSource> openWithQsam(System& system, Dd dd, UserId user);

}  // namespace os360
