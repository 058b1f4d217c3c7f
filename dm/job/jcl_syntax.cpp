#include "dm/job/jcl_syntax.h"

#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

constexpr std::size_t kMarkColumn = 71;
constexpr std::size_t kCardLength = 80;

std::string_view withoutSequenceNumber(std::string_view line) {
  if (line.size() <= kMarkColumn || line.size() > kCardLength) return line;
  const bool numbered =
      line.size() == kCardLength && line.find_first_not_of("0123456789", kCardLength - 4) == std::string_view::npos;
  const bool apart = line[kMarkColumn] == ' ' || line[kMarkColumn - 1] == ' ' || line[kMarkColumn - 1] == ',';
  const bool blankAfterMark = line.find_first_not_of(' ', kMarkColumn + 1) == std::string_view::npos;
  return apart && (numbered || blankAfterMark) ? line.substr(0, kMarkColumn) : line;
}

/// Takes the text up to the next blank that is not between apostrophes, and the blanks after it.
std::string takeField(std::string_view& text) {
  std::size_t end = 0;
  for (bool quoted = false; end < text.size() && (quoted || text[end] != ' '); ++end)
    quoted = quoted != (text[end] == '\'');
  std::string field = upperCase(text.substr(0, end));
  text.remove_prefix(std::min(text.find_first_not_of(' ', end), text.size()));
  return field;
}

/// The first `wanted` outside parentheses and apostrophes; the length of `text` if there is none.
std::size_t findOutside(std::string_view text, char wanted) {
  int depth = 0;
  bool quoted = false;
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (!quoted && depth == 0 && text[at] == wanted) return at;
    quoted = quoted != (text[at] == '\'');
    if (!quoted && text[at] == '(') ++depth;
    if (!quoted && text[at] == ')' && --depth < 0) break;
  }
  if (depth != 0 || quoted) fail(Fault::Invalid, "the parentheses or apostrophes in {} do not pair", text);
  return text.size();
}

bool startsData(const JclStatement& statement, std::string_view word) {
  return statement.operation == "DD" && split(statement.operands, ',').front() == word;
}

}  // namespace

std::vector<JclStatement> splitJcl(std::string_view text) {
  std::vector<std::string> lines = split(text, '\n');
  if (lines.back().empty()) lines.pop_back();
  std::vector<JclStatement> statements;
  bool continued = false;
  bool inData = false;
  for (std::size_t number = 1; number <= lines.size(); ++number) {
    std::string_view line = lines[number - 1];
    if (line.ends_with('\r')) line.remove_suffix(1);
    inData = inData && !line.starts_with("/*") && (!line.starts_with("//") || startsData(statements.back(), "DATA"));
    if (inData) statements.back().data.emplace_back(line);
    line = withoutSequenceNumber(line);
    if (inData || line.starts_with("//*") || line.starts_with("/*") ||
        line.find_first_not_of(' ') == std::string_view::npos)
      continue;
    if (!line.starts_with("//"))
      fail(Fault::Invalid, "JCL line {}: a statement starts with // in column 1, and data needs DD * before it",
           number);
    line.remove_prefix(2);
    const std::string name = takeField(line);
    if (continued && (!name.empty() || line.empty() || line.starts_with("DD "))) break;
    if (name.empty() && line.empty()) continue;
    if (!continued) statements.push_back({number, name, takeField(line)});
    JclStatement& statement = statements.back();
    statement.operands += takeField(line);
    continued = statement.operands.ends_with(',');
    inData = !continued && (startsData(statement, "*") || startsData(statement, "DATA"));
  }
  if (continued)
    fail(Fault::Invalid, "JCL line {}: the statement ends with a comma, and no continuation follows",
         statements.back().line);
  return statements;
}

std::vector<JclParameter> jclList(std::string_view text) {
  if (text.starts_with('(') && text.ends_with(')') && findOutside(text, ',') == text.size())
    text = text.substr(1, text.size() - 2);
  std::vector<JclParameter> items;
  for (bool more = true; more;) {
    const std::size_t comma = findOutside(text, ',');
    std::string_view value = text.substr(0, comma);
    const std::size_t equals = findOutside(value, '=');
    const std::string_view keyword = value.substr(0, equals == value.size() ? 0 : equals);
    if (!keyword.empty()) value.remove_prefix(equals + 1);
    if (value.size() > 1 && value.starts_with('\'') && value.ends_with('\'')) value = value.substr(1, value.size() - 2);
    items.push_back({std::string(keyword), std::string(value)});
    more = comma < text.size();
    if (more) text.remove_prefix(comma + 1);
  }
  return items;
}

}  // namespace os360
