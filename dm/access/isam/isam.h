#pragma once

#include "dm/access/isam/scanner.h"
#include "dm/access/isam/sharing.h"
#include "dm/access/random_access.h"

namespace os360 {

struct IsamDecb : RandomDecb {
  bool overflowRecord = false;  ///< What was read lies in an overflow area.
};

/// The figures by which to decide on reorganising.
struct IsamStatistics {
  std::uint32_t fullCylinderAreas = 0;   ///< RORG1
  std::uint32_t overflowTracksLeft = 0;  ///< RORG2
  std::uint32_t chainAccesses = 0;       ///< RORG3: reads of overflow records other than the first of a chain.
};

/// An indexed sequential data set, open for QISAM's scan mode and BISAM together. Records are logical ones (see
/// IsamFormat), and each write is a transaction. Any number of threads may use BISAM's macros, and one QISAM's.
class Isam final : public RandomAccess {
 public:
  /// For input or update. A data set that was never loaded is empty.
  Isam(Task& task, Dcb dcb, OpenMode mode);
  ~Isam() override;

  [[nodiscard]] const IsamFormat& recordFormat() const { return format_; }
  [[nodiscard]] IsamStatistics statistics();

  /// READ K, or with ReadFor::Update KU, which takes exclusive control. It also finds records flagged deleted.
  Outcome read(IsamDecb& decb, ByteView key, ReadFor purpose = ReadFor::Input);
  /// WRITE K: replaces the record that has the same key. A variable-length one may change its length.
  Outcome write(IsamDecb& decb, ByteView record);
  /// WRITE KN: adds a record, or replaces a deleted one.
  Outcome writeNew(IsamDecb& decb, ByteView record);

  /// SETL K and KC: starts a scan at the first record whose key starts with `key`. Returns false if there is none.
  bool setLowerLimit(ByteView key);
  /// SETL KH: starts it at that key or the next higher.
  void setLowerLimitAtLeast(ByteView key);
  /// SETL I: starts it at a block or overflow record.
  void setLowerLimit(IsamAddress address);
  /// ESETL: ends the scan; the next GET starts at the beginning.
  void endScan() { setLowerLimitAtLeast({}); }
  /// GET: the next record that is not deleted, valid until the next call. It takes account of every write so far.
  std::optional<ByteView> get();
  /// Where that record is.
  [[nodiscard]] IsamAddress address() const { return current_.value().address; }
  /// PUTX: replaces that record by one with the same key.
  void putx(ByteView record);
  /// RELSE: skips the rest of its block.
  void release() { released_ = current_.has_value(); }

 private:
  enum class Write { Existing, New };

  Outcome put(ByteView record, Write kind);
  [[nodiscard]] Bytes padded(ByteView key) const;
  void finish() override;

  SharedDataSet shared_;
  IsamFormat format_;
  std::atomic<std::uint32_t> chainAccesses_ = 0;  ///< Not yet in the label.

  std::shared_ptr<const IndexedDataSet> scanned_;
  std::optional<Scanner> scanner_;
  Bytes lowerLimit_;
  std::optional<ScannedRecord> current_;
  bool released_ = false;
};

}  // namespace os360
