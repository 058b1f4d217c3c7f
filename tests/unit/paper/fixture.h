#pragma once

#include <fstream>
#include <sstream>

#include "dm/os360.h"
#include "support/support.h"

namespace os360::test {

/// A system with one empty 2314, WORK01.
struct Installation {
  Scratch scratch;
  System system;
  DiskVolume& disk = newDisk(system, scratch.path("work01"), "WORK01");

  void makeCards(const std::string& dsname, const std::vector<Bytes>& records, std::uint32_t blksize = 800,
                 Space space = {.primary = 20}) {
    writeRecords(system,
                 {.dsname = dsname,
                  .status = Status::New,
                  .volumes = {"WORK01"},
                  .space = space,
                  .dcb = DcbAttributes::of({kRecfmFB, 80, blksize})},
                 records);
  }
  [[nodiscard]] std::string contentOf(const std::string& name) const {
    std::ostringstream text;
    text << std::ifstream(scratch.path(name)).rdbuf();
    return text.str();
  }
  [[nodiscard]] std::string fileWith(const std::string& name, const std::string& text) const {
    std::ofstream(scratch.path(name)) << text;
    return scratch.path(name);
  }
  /// The requests in the trace that were made for `macro`.
  std::vector<TraceEntry> traced(std::string_view macro) {
    std::vector<TraceEntry> entries = system.ios().trace();
    std::erase_if(entries, [macro](const TraceEntry& entry) { return entry.macro != macro; });
    return entries;
  }
};

inline Bytes ebcdic(std::string_view text) { return CodePage::cp037().encode(text); }
inline std::string textOf(ByteView bytes) { return CodePage::cp037().decode(withoutTrailingBlanks(bytes)); }

inline std::vector<Bytes> readAll(Task& task, Dcb dcb) {
  QsamReader reader(task, std::move(dcb));
  std::vector<Bytes> records;
  while (const auto record = reader.get()) records.push_back(toBytes(*record));
  return records;
}

inline bool says(const Error& error, std::string_view words) {
  return std::string_view(error.what()).find(words) != std::string_view::npos;
}

}  // namespace os360::test
