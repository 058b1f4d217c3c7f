#include "fs/names/extensions.h"

#include <algorithm>
#include <array>
#include <utility>

#include "volumes/base/words.h"

namespace os360 {

namespace {

// clang-format off
  constexpr std::array<std::pair<std::string_view, std::string_view>, 32> kSuffixes{{
      {"CNTL", ".jcl"}, {"JCL", ".jcl"}, {"JCLLIB", ".jcl"}, {"PROCLIB", ".jcl"}, {"PROC", ".jcl"},
      {"ASM", ".asm"}, {"ASSEMBLE", ".asm"}, {"MACLIB", ".mac"}, {"MAC", ".mac"}, {"MACRO", ".mac"},
      {"COBOL", ".cbl"}, {"COB", ".cbl"}, {"CBL", ".cbl"}, {"COPY", ".cpy"}, {"COPYLIB", ".cpy"},
      {"PLI", ".pli"}, {"PL1", ".pli"}, {"FORT", ".f"}, {"FORTRAN", ".f"}, {"C", ".c"}, {"H", ".h"},
      {"PASCAL", ".pas"}, {"ALGOL", ".alg"}, {"RPG", ".rpg"}, {"BASIC", ".bas"},
      {"EXEC", ".rexx"}, {"REXX", ".rexx"}, {"CLIST", ".clist"}, {"CMDPROC", ".clist"},
      {"OBJ", ".obj"}, {"LIST", ".lst"}, {"PARMLIB", ".parm"}}};
// clang-format on

}  // namespace

bool isSourceSuffix(const std::string& suffix) {
  const auto same = [wanted = upperCase(suffix)](std::string_view each) { return upperCase(each) == wanted; };
  // Programs write these beside the source that they were made from.
  if (same(".obj") || same(".lst") || same(".list")) return false;
  return std::ranges::any_of(kSuffixes,
                             [&](const auto& row) { return same(row.second) || same("." + std::string(row.first)); });
}

std::string_view memberSuffix(const std::string& dsname, bool text) {
  if (!text) return ".bin";
  for (const auto& [qualifier, suffix] : kSuffixes) {
    if (std::string_view(dsname).substr(dsname.rfind('.') + 1) == qualifier) return suffix;
  }
  return kAnyTextSuffix;
}

}  // namespace os360
