#include "fs/console/tables.h"

#include <fmt/format.h>

#include "volumes/base/words.h"

namespace os360 {

namespace {

std::string jsonText(const std::string& text) {
  std::string quoted = "\"";
  for (const char c : text)
    quoted += c == '"' || c == '\\' || static_cast<unsigned char>(c) < ' '
                  ? fmt::format("\\u{:04x}", static_cast<int>(c))
                  : std::string(1, c);
  return quoted + '"';
}

}  // namespace

std::string asJson(const std::vector<Attributes>& rows, const std::set<std::string>& names) {
  std::string text;
  for (const Attributes& row : rows) {
    std::vector<std::string> members;
    for (const auto& [name, value] : row) {
      const auto number = names.contains(name) ? std::nullopt : parseNumber(value);
      members.push_back(fmt::format("{}: {}", jsonText(name), number ? std::to_string(*number) : jsonText(value)));
    }
    text += "{" + join(members, ", ") + "}\n";
  }
  return text;
}

std::string asTable(const std::vector<Attributes>& rows, const std::vector<Column>& columns,
                    const std::set<std::string>& unremarkable) {
  std::vector<std::vector<std::string>> cells(1);
  for (const Column& column : columns) cells.front().push_back(column.heading);
  cells.front().emplace_back("NOTES");
  for (const Attributes& row : rows) {
    std::vector<std::string>& line = cells.emplace_back(columns.size(), "-");
    std::vector<std::string> notes;
    for (const auto& [name, value] : row) {
      const auto column = narrow<std::size_t>(std::ranges::find(columns, name, &Column::key) - columns.begin());
      const std::string note = name.empty() ? value : fmt::format("{}={}", name, value);
      if (column < columns.size() && !value.empty()) line[column] = value;
      if (column == columns.size() && !unremarkable.contains(name) && !unremarkable.contains(note))
        notes.push_back(note);
    }
    line.push_back(join(notes, " "));
  }
  std::vector<std::size_t> widths(columns.size());
  for (const auto& line : cells) {
    for (std::size_t i = 0; i < widths.size(); ++i)
      widths[i] = std::max(widths[i], std::min(line[i].size(), kDataSetNameLength));
  }
  std::string text;
  for (const auto& line : cells) {
    for (std::size_t i = 0; i < widths.size(); ++i)
      text += columns[i].align == Column::Align::Right ? fmt::format("{:>{}}  ", line[i], widths[i])
                                                       : fmt::format("{:<{}}  ", line[i], widths[i]);
    text += line.back();
    text.erase(text.find_last_not_of(' ') + 1) += '\n';
  }
  return text;
}

}  // namespace os360
