#include "volumes/base/error.h"

#include <cerrno>
#include <system_error>

namespace os360 {

Error Error::within(std::string_view context) const {
  return {fault_, fmt::format("{}: {}", context, what()), code_, detail_};
}

void throwError(Fault fault, const char* code, fmt::string_view format, fmt::format_args arguments) {
  throw Error(fault, fmt::vformat(format, arguments), code);
}

void failWithErrno(std::string_view context) {
  const int number = errno;
  Fault fault = Fault::Io;
  if (number == ENOENT) fault = Fault::NotFound;
  if (number == EEXIST) fault = Fault::Exists;
  if (number == ENOSPC || number == EDQUOT || number == EFBIG) fault = Fault::NoSpace;
  if (number == EACCES || number == EPERM) fault = Fault::Denied;
  if (number == EROFS) fault = Fault::ReadOnly;
  fail(fault, "{}: {}", context, std::generic_category().message(number));
}

}  // namespace os360
