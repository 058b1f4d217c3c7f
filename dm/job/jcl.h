#pragma once

#include "dm/job/task.h"

namespace os360 {

/// A DD statement, read but not yet allocated.
struct DdStatement {
  std::size_t line = 0;
  Dd dd;
  std::optional<std::vector<std::string>> data;  ///< Of DD * or DD DATA.
};

/// The DD statements of one job step; its JOB and EXEC statements are passed over. Throws Fault::Invalid, with the
/// line, for anything that it cannot honour.
std::vector<DdStatement> parseJcl(std::string_view text);

/// Adds them to the task, once all have been read. In-stream data goes to a temporary data set on a writable disk.
void allocateJcl(Task& task, std::string_view text);

}  // namespace os360
