#include "dm/job/dd_parameters.h"

#include <set>

#include "dm/base/names.h"
#include "dm/job/jcl_syntax.h"
#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

constexpr std::uint32_t kLargestQuantity = 0xFFFFFF;
constexpr std::time_t kSecondsInDay = 86400;

template <typename Value>
Value valueOfWord(std::string_view what, const std::string& word,
                  std::initializer_list<std::pair<const char*, Value>> choices) {
  std::vector<std::string> words;
  for (const auto& [name, value] : choices) {
    if (word == name) return value;
    if (*name != 0) words.emplace_back(name);
  }
  fail(Fault::Invalid, "{} is one of {}, not '{}'", what, join(words, ", "), word);
}

/// Exactly `count` positional values of a list, omitted ones empty. Keyword items go to `keywords`, if it is given.
std::vector<std::string> positionalValues(std::string_view what, const std::string& list, std::size_t count,
                                          std::vector<JclParameter>* keywords = nullptr) {
  std::vector<std::string> values;
  for (const JclParameter& item : jclList(list)) {
    if (item.keyword.empty() ? values.size() == count : keywords == nullptr)
      fail(Fault::Invalid, "{}={} has an item too many", what, list);
    if (item.keyword.empty()) values.push_back(item.value);
    if (!item.keyword.empty()) keywords->push_back(item);
  }
  values.resize(count);
  return values;
}

std::uint32_t parseQuantity(std::string_view what, const std::string& text) {
  return text.empty() ? 0 : requireNumber(what, text, 0, kLargestQuantity);
}

void setName(Dd& dd, const std::string& text) {
  const std::size_t open = text.ends_with(')') ? text.find('(') : std::string::npos;
  dd.dsname = text.substr(0, open);
  dd.dummy = dd.dummy || dd.dsname == "NULLFILE";
  if (dd.dsname.starts_with('&')) {
    dd.dsname.clear();  // The system names a temporary data set.
  } else if (const auto name = canonicalName(dd.dsname, NameKind::DataSet, kDataSetNameLength);
             name && !name->empty()) {
    dd.dsname = *name;
  } else {
    requireValidDataSetName(dd.dsname);
  }
  if (open == std::string::npos) return;
  const std::string inner = text.substr(open + 1, text.size() - open - 2);
  if (inner == "0" || inner.starts_with('+') || inner.starts_with('-')) {
    const int distance =
        inner == "0" ? 0 : narrow<int>(requireNumber("a relative generation", inner.substr(1), 0, 255));
    dd.generation = inner.starts_with('-') ? -distance : distance;
  } else {
    requireValidMemberName(inner);
    dd.member = inner;
  }
}

void setDisposition(Dd& dd, const std::string& list) {
  using enum Disposition;
  const std::vector<std::string> words = positionalValues("DISP", list, 3);
  dd.status = valueOfWord<Status>(
      "the status", words[0],
      {{"", Status::New}, {"NEW", Status::New}, {"OLD", Status::Old}, {"SHR", Status::Shared}, {"MOD", Status::Mod}});
  const auto disposition = [](const std::string& word) {
    return valueOfWord<Disposition>(
        "a disposition", word,
        {{"KEEP", Keep}, {"PASS", Keep}, {"DELETE", Delete}, {"CATLG", Catalog}, {"UNCATLG", Uncatalog}});
  };
  dd.normalEnd = dd.status == Status::New ? Delete : Keep;
  if (!words[1].empty()) dd.normalEnd = disposition(words[1]);
  if (!words[2].empty()) dd.abnormalEnd = disposition(words[2]);
}

void setSpace(Dd& dd, const std::string& list) {
  const std::vector<std::string> words = positionalValues("SPACE", list, 5);
  const std::vector<std::string> quantities = positionalValues("SPACE", words[1], 3);
  Space space{SpaceUnit::Blocks, requireNumber("the primary quantity", quantities[0], 0, kLargestQuantity),
              parseQuantity("the secondary quantity", quantities[1]),
              parseQuantity("the directory quantity", quantities[2]), parseNumber(words[0]).value_or(0)};
  if (space.blockLength == 0 || space.blockLength > 0xFFFF)
    space.unit = valueOfWord<SpaceUnit>("a unit of space other than a block length", words[0],
                                        {{"TRK", SpaceUnit::Tracks}, {"CYL", SpaceUnit::Cylinders}});
  space.release = valueOfWord<bool>("the third item of SPACE", words[2], {{"", false}, {"RLSE", true}});
  space.contiguous = valueOfWord<bool>("the fourth item of SPACE", words[3], {{"", false}, {"CONTIG", true}});
  if (!words[4].empty()) fail(Fault::Invalid, "SPACE cannot take {}; ask for cylinders instead", words[4]);
  dd.space = space;
}

// PRIVATE, RETAIN and the volume count concern mounting, and every volume here is mounted.
void setVolumes(Dd& dd, const std::string& list) {
  std::vector<JclParameter> keywords;
  if (parseQuantity("the volume sequence number", positionalValues("VOL", list, 4, &keywords)[2]) > 1)
    fail(Fault::Invalid, "a data set is opened at its first volume; use FEOV to go on");
  for (const auto& [keyword, value] : keywords) {
    if (valueOfWord<bool>("the keyword of VOL", keyword, {{"SER", false}, {"REF", true}})) {
      dd.volumesFrom = value;
      continue;
    }
    for (const JclParameter& serial : jclList(value)) dd.volumes.push_back(serial.value);
  }
}

void setExpiry(Dd& dd, const std::string& keyword, const std::string& value) {
  const bool period = valueOfWord<bool>("the keyword of LABEL", keyword, {{"EXPDT", false}, {"RETPD", true}});
  dd.expires = period ? Date::of(std::time(nullptr) + kSecondsInDay * requireNumber(keyword, value, 0, 9999))
                      : Date::parse(value);
}

void setLabel(Dd& dd, const std::string& list) {
  std::vector<JclParameter> keywords;
  const std::vector<std::string> words = positionalValues("LABEL", list, 3, &keywords);
  if (!words[0].empty()) dd.sequence = requireNumber("the data set sequence number", words[0], 0, 9999);
  dd.labels = valueOfWord<LabelType>("the label type", words[1],
                                     {{"", LabelType::Standard},
                                      {"SL", LabelType::Standard},
                                      {"SUL", LabelType::StandardAndUser},
                                      {"NL", LabelType::None}});
  dd.protection = valueOfWord<Protection>(
      "the protection", words[2],
      {{"", Protection::None}, {"PASSWORD", Protection::ReadWrite}, {"NOPWREAD", Protection::Write}});
  for (const auto& [keyword, value] : keywords) setExpiry(dd, keyword, value);
}

void setAttributes(Dd& dd, const std::string& list) {
  std::vector<JclParameter> keywords;
  dd.dcbFrom = positionalValues("DCB", list, 1, &keywords)[0];
  for (const auto& [keyword, value] : keywords) {
    // The program chooses its buffering by its class, and a tape image has no density.
    if (keyword == "BFTEK" || keyword == "NCP" || keyword == "DEN") continue;
    if (!dd.dcb.set(keyword, value)) fail(Fault::Invalid, "{} is not a DCB attribute", keyword);
  }
}

void setParameter(Dd& dd, const std::string& keyword, const std::string& value) {
  if (keyword == "DSN") return setName(dd, value);
  if (keyword == "DISP") return setDisposition(dd, value);
  if (keyword == "SPACE") return setSpace(dd, value);
  if (keyword == "VOL") return setVolumes(dd, value);
  if (keyword == "LABEL") return setLabel(dd, value);
  if (keyword == "DCB") return setAttributes(dd, value);
  if (keyword == "EXPDT" || keyword == "RETPD") return setExpiry(dd, keyword, value);
  if (keyword == "UNIT") {
    dd.unit = jclList(value).front().value;
  } else if (keyword == "SYSOUT") {
    dd.unit = jclList(value).front().value == "B" ? "PUNCH" : "PRINTER";
  } else if (!dd.dcb.set(keyword, value)) {
    fail(Fault::Invalid, "{} is not a DD keyword; they are DSN, DISP, SPACE, UNIT, VOL, LABEL, DCB and SYSOUT",
         keyword);
  }
}

}  // namespace

Dd parseDdParameters(std::string_view operands) {
  Dd dd;
  setDisposition(dd, "");
  std::set<std::string> seen;
  for (auto [keyword, value] : jclList(operands)) {
    if (keyword == "DSNAME" || keyword == "VOLUME") keyword.resize(3);
    if (keyword.empty() && !seen.empty()) fail(Fault::Invalid, "'{}' needs a keyword", value);
    if (!seen.insert(keyword).second) fail(Fault::Invalid, "{} is given twice", keyword);
    if (keyword.empty()) {
      dd.dummy =
          valueOfWord<bool>("a parameter without a keyword", value, {{"DUMMY", true}, {"*", false}, {"DATA", false}});
    } else {
      setParameter(dd, keyword, value);
    }
  }
  return dd;
}

}  // namespace os360
