#include "fs/names/extensions.h"

#include <array>
#include <utility>

namespace os360 {

std::string_view memberSuffix(const std::string& dsname, bool text) {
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
  if (!text) return ".bin";
  for (const auto& [qualifier, suffix] : kSuffixes) {
    if (std::string_view(dsname).substr(dsname.rfind('.') + 1) == qualifier) return suffix;
  }
  return ".txt";
}

}  // namespace os360
