#pragma once

#include "dm/job/dd.h"

namespace os360 {

/// What the operands of a DD statement say, with JCL's defaults: without DISP, a data set is new and is deleted.
/// Throws Fault::Invalid.
Dd parseDdParameters(std::string_view operands);

}  // namespace os360
