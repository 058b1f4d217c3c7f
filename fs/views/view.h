#pragma once

#include "dm/transfer/data_set_image.h"
#include "fs/views/content.h"
#include "fs/views/record_parser.h"
#include "fs/views/renderer.h"

namespace os360 {

struct Save;

/// What a view shows, which it can ask for in two forms.
struct Viewable {
  std::function<RecordOpener()> records;
  std::function<DataSetImage()> wholeDataSet;
  FirstPass pass;  ///< For a view that makes its bytes piece by piece.
};

/// The records that a save's bytes make. They no longer depend on the old ones, which may then be overwritten.
struct ParsedRecords {
  RecordProfile profile;
  /// It may be called more than once, while the Save lasts.
  std::function<void(const PutRecord&)> forEach;
  std::string warning;  ///< For the log, once they are stored.
};

/// Throws if the record of that number, from 0, cannot be stored.
using CheckRecord = std::function<void(ByteView record, std::uint64_t number)>;

/// One way in which records show as a file's bytes, and bytes are saved as records. Immutable.
class View {
 public:
  virtual ~View() = default;

  [[nodiscard]] virtual std::shared_ptr<Content> render(const Viewable& thing) const = 0;

  /// Whether a whole data set, even a library, is one file here. Such a view answers unpack(), and any other the rest.
  [[nodiscard]] virtual bool showsWholeDataSets() const { return false; }
  [[nodiscard]] virtual DataSetImage unpack(Content& bytes) const;

  /// The view that stands in for this one where the data is known not to be text.
  [[nodiscard]] virtual const View& untranslated() const { return *this; }
  /// The same view, but showing all that the records hold.
  [[nodiscard]] virtual const View& verbatim() const { return *this; }
  /// Whether the bytes fail to tell where records of that format end.
  [[nodiscard]] virtual bool hidesRecordEnds(const Format& /*format*/) const { return false; }
  /// A parser for bytes as they come; without a format it takes whatever any could hold. Null if nothing can be told
  /// before all the bytes are there.
  [[nodiscard]] virtual std::unique_ptr<RecordParser> parser(const std::optional<Format>& format,
                                                             const PutRecord& put) const;
  /// `old` gives the records that the save replaces, and is empty if there are none.
  [[nodiscard]] virtual ParsedRecords parse(const Save& save, const Format& format, const RecordOpener& old) const;
  /// What parse() will ask of each record beyond its format, given the old ones. It may be empty.
  [[nodiscard]] virtual CheckRecord checkAgainst(const RecordOpener& /*old*/) const { return {}; }
  /// Whether the save is to be left undone, since it would bring nothing new.
  [[nodiscard]] virtual bool skips(const Save& /*save*/, const RecordOpener& /*old*/) const { return false; }
  /// The format that suits the bytes, without a block size.
  [[nodiscard]] virtual Format guessFormat(const Save& save, std::uint32_t largestBlock) const;

 protected:
  /// Holds any record that a length word or a line can give.
  static constexpr Format kWidestFormat{kRecfmVBS, kUnlimitedLrecl, kLargestBlock};

  /// Parses the bytes, unless that was done as they were written.
  [[nodiscard]] RecordProfile profileOf(const Save& save, const std::optional<Format>& format) const;
  /// Whether the records are all 80-column cards.
  [[nodiscard]] virtual bool areCards(const RecordProfile& found) const;
};

/// Gives a parser all of `bytes`.
RecordProfile parseWhole(RecordParser& parser, Content& bytes);

}  // namespace os360
