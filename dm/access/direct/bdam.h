#pragma once

#include "dm/access/direct/direct_space.h"
#include "dm/access/random_access.h"

namespace os360 {

struct BdamDecb : RandomDecb {
  Bytes key;  ///< Of the block read.
  /// Feedback: where the block was found or put, in each form.
  Ttr ttr;
  ActualAddress actual;
  std::optional<RelativeBlock> block;
};

/// The basic direct access method. A search covers one track, or with OPTCD=E as many as LIMCT says, wrapping round at
/// the end. Each write is a transaction. Thread-safe.
class Bdam final : public RandomAccess {
 public:
  /// For input or update.
  Bdam(Task& task, Dcb dcb, OpenMode mode);
  ~Bdam() override;

  /// READ DI, or with ReadFor::Update DIX, which takes exclusive control.
  Outcome read(BdamDecb& decb, const DirectAddress& address, ReadFor purpose = ReadFor::Input);
  /// READ DK or DKX.
  Outcome read(BdamDecb& decb, const DirectAddress& start, ByteView key, ReadFor purpose = ReadFor::Input);
  /// WRITE DI: replaces a block's data, which keeps its length, and its key if one is given.
  Outcome write(BdamDecb& decb, const DirectAddress& address, ByteView data, ByteView newKey = {});
  /// WRITE DK: replaces the data of the block with `key`.
  Outcome writeByKey(BdamDecb& decb, const DirectAddress& start, ByteView key, ByteView data);
  /// WRITE DA: puts a new block in place of a dummy, or where a capacity record shows room.
  Outcome add(BdamDecb& decb, const DirectAddress& start, ByteView key, ByteView data);

 private:
  [[nodiscard]] std::optional<DiskRecord> fetch(Ttr address) const;
  /// The first block whose key starts with `key`.
  [[nodiscard]] std::optional<Ttr> search(const DirectAddress& start, ByteView key) const;
  bool append(std::uint32_t track, DiskRecord& block) const;
  void feedBack(BdamDecb& decb, Ttr address) const;
  void requireKey(ByteView key) const;

  DirectSpace space_;
};

}  // namespace os360
