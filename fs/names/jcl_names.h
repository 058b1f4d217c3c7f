#pragma once

#include "fs/names/paths.h"

namespace os360 {

/// Whether the text is a name as in JCL, such as PAY.CNTL(JOB) or .binary/PAY.WEEKLY(-1), rather than a path.
bool isJclName(const std::string& text);

/// Whether a name may stand for a level of the catalog, and so for all the data sets that start with it.
enum class JclLevels { Allowed, Refused };

/// The path that such a name stands for: where the catalog has it, else on the one volume that has it, else the place
/// under catalog/ where it would be made. Throws if it is not catalogued and several volumes have it.
std::string pathOfJclName(const Tree& tree, UserId user, const std::string& name, JclLevels levels);

}  // namespace os360
