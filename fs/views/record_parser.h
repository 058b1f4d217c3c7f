#pragma once

#include "dm/base/attributes.h"
#include "dm/transfer/record_spool.h"
#include "volumes/base/error.h"

namespace os360 {

/// What a file's records add up to.
struct RecordProfile {
  std::uint64_t records = 0;
  std::uint64_t bytes = 0;
  std::size_t longest = 0;

  // The rest is known only of text.
  std::size_t longestTrimmed = 0;  ///< Without trailing blanks.
  bool hasTrailingBlanks = false;
  bool mayHaveSlidNumbers = false;
  bool endsWithDosMark = false;  ///< Its last line is one, which is padding or a record.
};

/// Cuts a file's bytes, given in pieces of any size, into the records of a format. Whatever the format cannot hold
/// throws, naming the place and the remedy.
class RecordParser {
 public:
  virtual ~RecordParser() = default;

  virtual void feed(ByteView bytes) = 0;
  virtual void finish() = 0;
  /// Whether finish() would find nothing left over.
  [[nodiscard]] virtual bool betweenRecords() const { return partial_.empty(); }
  [[nodiscard]] const RecordProfile& profile() const { return profile_; }

 protected:
  /// `put` may be empty, to check only.
  RecordParser(const Format& format, PutRecord put)
      : format_(format), limit_(format.longestRecord()), put_(std::move(put)) {
    if (limit_ == 0)
      fail(Fault::Invalid, "the data set has no record length; set its attributes user.recfm and user.lrecl");
  }

  void emit(ByteView record) {
    if (put_) put_(record);
    ++profile_.records;
    profile_.bytes += record.size();
    profile_.longest = std::max(profile_.longest, record.size());
  }

  Format format_;
  std::size_t limit_;  ///< The most bytes that a record holds.
  PutRecord put_;
  Bytes partial_;  ///< The start of a record whose end has not come yet.
  RecordProfile profile_;
};

}  // namespace os360
