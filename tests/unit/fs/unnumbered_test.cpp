#include <rapidcheck.h>

#include "fs/views/line_matching.h"
#include "fs/views/save.h"
#include "fs/views/views.h"
#include "support/support.h"

namespace os360::test {

namespace {

using Lines = std::vector<std::string>;

constexpr Format kVariable{kRecfmVB, 84, 840};

/// Shows and saves records, given as text, through the view of -o unnum.
class Unnumbered {
 public:
  explicit Unnumbered(Lines records, const Format& format = kCards) : format_(format), records_(std::move(records)) {}

  [[nodiscard]] const Lines& records() const { return records_; }

  [[nodiscard]] Lines shown() const {
    std::string text;
    views().byDefault().render({[this] { return opener(); }})->forEachPiece([&text](ByteView piece) {
      text += asText(piece);
    });
    Lines lines = split(text, '\n');
    lines.pop_back();
    return lines;
  }

  void save(const Lines& lines) {
    const Save save{textContent(lines.empty() ? "" : join(lines, "\n") + "\n"), &views().byDefault()};
    Lines saved;
    save.records(format_, opener()).forEach([&saved](ByteView record) {
      saved.push_back(CodePage::cp037().decode(record));
    });
    records_ = saved;
  }

  [[nodiscard]] Lines numbers() const {
    Lines all;
    for (const std::string& record : records_) all.push_back(record.substr(format_.recfm.fixed() ? 72 : 0, 8));
    return all;
  }

 private:
  static const Views& views() {
    static const Views all({.hidesNumbers = true});
    return all;
  }

  [[nodiscard]] RecordOpener opener() const {
    RecordSpool spool;
    for (const std::string& record : records_) spool.add(CodePage::cp037().encode(record));
    return [spool, format = format_] { return spooledRecords(format, spool); };
  }

  Format format_;
  Lines records_;
};

std::string card(const std::string& text, const std::string& field) { return fmt::format("{:72}{:8}", text, field); }

Lines deckOf(const Lines& fields, const std::string& text = "LINE") {
  Lines records;
  for (const std::string& field : fields)
    records.push_back(card(fmt::format("{} {}", text, records.size()).substr(0, 72), field));
  return records;
}

bool countsAsNumbered(const Lines& records, const Format& format = kCards) {
  return Unnumbered(records, format).shown().front().size() + 8 <= records.front().size();
}

std::size_t between(std::size_t least, std::size_t most) {
  return *rc::gen::resize(100, rc::gen::inRange(least, most + 1));
}

}  // namespace

TEST_CASE("after any edits the numbers ascend, untouched lines stay as they were, and the text reads back") {
  CHECK(rc::check([] {
    const bool fixed = *rc::gen::arbitrary<bool>();
    const std::string prefix = fixed ? *rc::gen::element<std::string>("", "IEF", "A") : "";
    const std::size_t step = *rc::gen::element<std::size_t>(2, 10, 100);
    std::size_t made = 0;
    const auto newLine = [&made] { return fmt::format("L{} {}", ++made, std::string(between(1, 60), 'X')); };
    Lines records;
    for (std::size_t count = between(1, 40); records.size() < count;) {
      const std::string number = fmt::format("{}{:0{}}", prefix, (records.size() + 1) * step, 8 - prefix.size());
      records.push_back(fixed ? card(newLine(), number) : number + newLine());
    }
    Unnumbered file(records, fixed ? kCards : kVariable);
    for (std::size_t saves = between(1, 4); saves > 0; --saves) {
      const Lines before = file.records();
      const Lines shown = file.shown();
      Lines lines = shown;
      for (std::size_t edits = between(0, 5); edits > 0; --edits) {
        const auto at = lines.begin() + narrow<std::ptrdiff_t>(between(0, lines.size() - 1));
        const std::size_t kind = between(0, 3);
        if (kind == 0) *at = newLine();
        if (kind == 1 && lines.size() > 1) lines.erase(at);
        if (kind >= 2) lines.insert(kind == 2 ? at : at + 1, newLine());
      }
      file.save(lines);
      const Lines numbers = file.numbers();
      RC_ASSERT(file.shown() == lines);
      RC_ASSERT(std::ranges::adjacent_find(numbers, std::greater_equal()) == numbers.end());
      // A line that stays may get a new number only if its old one is needed by the line before it.
      const Lines oldNumbers = Unnumbered(before, fixed ? kCards : kVariable).numbers();
      for (std::size_t index = 0; index < lines.size(); ++index) {
        const auto old = narrow<std::size_t>(std::ranges::find(shown, lines[index]) - shown.begin());
        if (old == shown.size() || file.records()[index] == before[old]) continue;
        if (!fixed && index + 1 == lines.size() && index > 0 &&
            std::stoul(numbers[index - 1]) - std::stoul(numbers[0]) == index - 1)
          continue;  // The last gives way if all would count by one.
        const auto isNew = [&shown](const std::string& line) { return std::ranges::count(shown, line) == 0; };
        RC_ASSERT(std::ranges::any_of(std::span(lines).first(index), isNew));
        RC_ASSERT(index > 0 && numbers[index - 1] >= oldNumbers[old]);
      }
    }
  }));
}

TEST_CASE("leading numbers never come to count by one, as data does") {
  Lines records;
  for (std::size_t number = 1; number <= 19; ++number) records.push_back(fmt::format("{:08}LINE {}", number, number));
  Unnumbered file(records, kVariable);
  Lines lines = file.shown();
  lines.emplace_back("LAST");
  file.save(lines);
  records.emplace_back("00000021LAST");
  CHECK(file.records() == records);
  CHECK(file.shown() == lines);
}

TEST_CASE("the lines that stay are the longest run that the two versions share") {
  CHECK(rc::check([] {
    const auto letters = rc::gen::container<std::string>(rc::gen::element('a', 'b', 'c'));
    const std::string before = *letters;
    const std::string after = *letters;
    const auto linesOf = [](const std::string& text) {
      std::vector<ByteView> lines;
      for (std::size_t at = 0; at < text.size(); ++at) lines.push_back(asBytes(text).subspan(at, 1));
      return lines;
    };
    std::vector<std::size_t> longest(after.size() + 1);
    for (const char letter : before) {
      const std::vector<std::size_t> last = longest;
      for (std::size_t at = 0; at < after.size(); ++at)
        longest[at + 1] = letter == after[at] ? last[at] + 1 : std::max(last[at + 1], longest[at]);
    }
    const LineOrigins origins = matchLines(linesOf(before), linesOf(after));
    std::size_t same = 0;
    std::size_t next = 0;
    for (std::size_t at = 0; at < after.size(); ++at) {
      const auto origin = origins[at];
      if (!origin) continue;
      RC_ASSERT(*origin >= next);
      same += before.at(*origin) == after[at] ? 1U : 0U;
      next = *origin + 1;
    }
    RC_ASSERT(same == longest.back());
  }));
}

TEST_CASE("unique lines are still found among too many differences for the shortest edit") {
  Lines records;
  for (std::size_t line = 1; line <= 6000; ++line)
    records.push_back(card(line % 2 == 0 ? "SAME" : fmt::format("L{}", line), fmt::format("{:06}00", line)));
  Unnumbered file(records);
  Lines lines = file.shown();
  std::erase(lines, "SAME");
  lines.emplace_back("SAME");
  file.save(lines);
  for (std::size_t index = 0; index < 3000; ++index) REQUIRE(file.records()[index] == records[2 * index]);
}

TEST_CASE("a changed line keeps its number beside one that is inserted") {
  Unnumbered file(deckOf({"00000100", "00000200", "00000300"}));
  file.save({"LINE 0", "* A COMMENT", "LINE 1, CHANGED", "LINE 2"});
  CHECK(file.numbers() == Lines{"00000100", "00000150", "00000200", "00000300"});
}

TEST_CASE("new lines at the start, in another series, and at the end of the digits") {
  Unnumbered top(deckOf({"00000000", "00000010", "00000020"}));
  top.save({"NEW", "LINE 0", "LINE 1", "LINE 2"});
  CHECK(top.numbers() == Lines{"00000003", "00000006", "00000010", "00000020"});

  Unnumbered pieced(deckOf({"AAA00010", "AAA00020", "AAA00030", "AAA00040", "BBB00010", "BBB00020"}));
  pieced.save({"LINE 0", "LINE 1", "LINE 2", "LINE 3", "NEW", "LINE 4", "LINE 5"});
  CHECK(pieced.numbers()[4] == "AAA00050");

  Unnumbered full(deckOf({"SHORT980", "SHORT990", "SHORT999"}));
  full.save({"LINE 0", "LINE 1", "LINE 2", "NEW"});
  CHECK(full.numbers() == Lines{"SHORT980", "SHORT990", "SHORT993", "SHORT996"});
  CHECK_THROWS_WITH(full.save(Lines(1000, "MANY")), doctest::Contains("too few"));
}

TEST_CASE("what counts as numbered") {
  CHECK(countsAsNumbered(deckOf({"00010000"})));
  CHECK(countsAsNumbered(deckOf({"IEF00010", "", "", "IEF00020", "@ZA1234X", "IEF00030"})));
  CHECK(countsAsNumbered(deckOf({"00000010", "00000020"}, std::string(72, '*'))));
  CHECK(countsAsNumbered({"00000010PROC 0", "00000020EXIT"}, kVariable));

  CHECK_FALSE(countsAsNumbered(deckOf({"TEST0001", "TEST0002"}, "\x02TXT")));
  CHECK_FALSE(countsAsNumbered(deckOf({"00000001", "00000002", "00000003"}, std::string(72, '7'))));
  CHECK_FALSE(countsAsNumbered(deckOf({"00004711", "00000815", "00000042"})));
  CHECK_FALSE(countsAsNumbered(deckOf({"     100", "     200", "     300"})));
  CHECK_FALSE(countsAsNumbered(deckOf({"00000010", "", "", "", ""})));
  CHECK_FALSE(countsAsNumbered({"20240101 RAIN", "20240102 SUN"}, kVariable));
  CHECK_FALSE(countsAsNumbered({"0000001234", "0000002345"}, kVariable));
}

}  // namespace os360::test
