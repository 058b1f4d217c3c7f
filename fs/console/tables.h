#pragma once

#include <set>

#include "fs/store/entry.h"

namespace os360 {

struct Column {
  enum class Align { Left, Right };
  std::string key;
  std::string heading;
  Align align = Align::Left;
};

/// A line for each row. What has no column goes under NOTES, unless `unremarkable` has its key, or its key=value.
std::string asTable(const std::vector<Attributes>& rows, const std::vector<Column>& columns,
                    const std::set<std::string>& unremarkable);

/// An object a line. Digits are a number, except under the keys in `names`.
std::string asJson(const std::vector<Attributes>& rows, const std::set<std::string>& names);

}  // namespace os360
