#pragma once

#include <fstream>

#include "support/support.h"
#include "volumes/base/words.h"

namespace os360::test {

using Row = std::vector<std::string>;

/// The lines of a table under the corpus's vsam/.
inline std::vector<Row> vsamTable(const std::string& name) {
  std::ifstream file(corpusPath("vsam/" + name));
  std::vector<Row> rows;
  for (std::string line; std::getline(file, line);) rows.push_back(split(line, '\t'));
  REQUIRE(!rows.empty());
  return rows;
}

/// From SERIAL:DEVICETYPE or SERIAL:DEVICETYPE:SEQUENCE, with commas between.
inline std::vector<CatalogedVolume> volumesIn(const std::string& text) {
  std::vector<CatalogedVolume> volumes;
  for (const std::string& each : text.empty() ? Row() : split(text, ',')) {
    const Row parts = split(each, ':');
    volumes.push_back({narrow<std::uint32_t>(std::stoul(parts.at(1), nullptr, 16)), parts[0],
                       narrow<std::uint16_t>(parts.size() > 2 ? std::stoul(parts[2]) : 0)});
  }
  return volumes;
}

}  // namespace os360::test
