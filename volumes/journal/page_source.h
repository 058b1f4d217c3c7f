#pragma once

#include "volumes/journal/page_store.h"

namespace os360 {

/// Where a drive gets its pages and puts them: an image's files, or a disk that a running Hercules serves. Thread-safe.
class PageSource {
 public:
  virtual ~PageSource() = default;

  /// What the user would call it.
  [[nodiscard]] virtual const std::string& path() const = 0;

  virtual Page read(PageNumber number) = 0;
  /// Says that a page will not be wanted again soon.
  virtual void release(PageNumber number) = 0;
  /// Says that these pages will be wanted soon.
  virtual void readAhead(PageNumber first, std::size_t count) = 0;
  /// Adds a page to the open transaction; throws Fault::ReadOnly or Fault::Busy if that is not safe.
  virtual void write(PageNumber number, Bytes page) = 0;

  /// Empty if it can be written.
  [[nodiscard]] virtual std::string readOnlyReason() const = 0;
  virtual void makeReadOnly(const std::string& reason) = 0;
  /// Rises whenever pages change other than by write(), so that what was derived from them can be dropped.
  [[nodiscard]] virtual std::uint64_t epoch() const = 0;

  // For Media, which calls the last three only while no other thread writes.
  [[nodiscard]] virtual bool hasOpenTransaction() = 0;
  /// Makes committed transactions survive a power cut, as far as that is in its hands.
  virtual void sync() = 0;
  /// Commits a transaction that has written nowhere else.
  virtual void commit() = 0;
  virtual void rollback() = 0;
  virtual void checkpoint() = 0;
};

}  // namespace os360
