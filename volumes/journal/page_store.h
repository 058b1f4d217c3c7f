#pragma once

#include <memory>
#include <vector>

#include "volumes/host/host.h"

namespace os360 {

/// Numbers the units in which an image is read and journalled: the tracks of a disk, slices of a tape file.
using PageNumber = std::uint64_t;
using Page = std::shared_ptr<const Bytes>;

/// An image's files, seen as pages. The const methods may run concurrently; the others need exclusive use.
class PageStore {
 public:
  virtual ~PageStore() = default;

  [[nodiscard]] virtual Bytes read(PageNumber number) const = 0;

  /// The form in which write() takes a page, and back again. Compression happens here.
  /// pack() may run at any time, even beside the methods that are not const.
  [[nodiscard]] virtual Bytes pack(ByteView page) const { return toBytes(page); }
  [[nodiscard]] virtual Bytes unpack(ByteView packed) const { return toBytes(packed); }
  /// Whether reading costs enough to be worth doing ahead on other threads.
  [[nodiscard]] virtual bool compressed() const { return false; }

  /// A checkpoint: begin, any number of writes in ascending order, finish. After finish the pages are durable.
  /// Repeating one that was cut short at any point must give the same pages.
  virtual void beginCheckpoint() {}
  virtual void write(PageNumber number, ByteView packed) = 0;
  virtual void finishCheckpoint() = 0;

  /// Throws unless it is safe to write at all.
  virtual void requireSound() {}
  /// Throws Fault::NoSpace if the format could not take this many more pages and bytes.
  virtual void requireRoom(std::size_t /*pages*/, std::uint64_t /*bytes*/) const {}
  /// Forgets whatever it remembers of the files, which someone else has changed.
  virtual void reload() {}

  /// The files that write() changes. The journal lies beside the first.
  [[nodiscard]] virtual std::vector<File*> files() const = 0;
  /// Files that it only reads, such as the base of a shadow file.
  [[nodiscard]] virtual std::vector<File*> lowerFiles() const { return {}; }
  /// Whether one of its files says that some program is writing it, or died doing so.
  [[nodiscard]] virtual bool isMarkedOpen(const File& /*file*/) const { return false; }
  /// A shadow file that another program has started over its files since they were opened, or empty.
  [[nodiscard]] virtual std::string newShadow() const { return ""; }
};

}  // namespace os360
