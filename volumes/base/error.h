#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

namespace os360 {

/// What kind of thing went wrong.
enum class Fault {
  Corrupt,      ///< Stored bytes contradict their format.
  Unsupported,  ///< A valid format or request that is not implemented.
  Io,           ///< The host or the emulated hardware failed.
  Invalid,      ///< The caller's arguments or data.
  Unencodable,  ///< Text that the code page or the input charset cannot express.
  NotFound,
  Exists,
  NotEmpty,
  NoSpace,
  TooLarge,
  ReadOnly,
  Denied,        ///< A password or a host permission is missing.
  NotPermitted,  ///< Allowed to nobody: it would break or lose something.
  NotMounted,    ///< The volume is not attached.
  Busy,
  IsDirectory,
  NotDirectory,
  CrossDevice,
  NoAttribute,
  Stale,  ///< What a handle referred to has been replaced.
};

/// The one exception type. what() is a reason, fit to follow "cannot VERB OBJECT: ".
class Error : public std::runtime_error {
 public:
  /// Singles out, among faults of one kind, those that a caller can overcome.
  enum class Detail {
    None,
    DataSetFull,  ///< Output has reached the end of its data set's tracks.
    Routine,      ///< The caller only asked whether it could, and has another way.
    Passing,      ///< It comes of what a running Hercules is doing, and says nothing about the data.
    Fleeting      ///< A sign of a writer on a live disk, which is likely to end within seconds.
  };

  Error(Fault fault, const std::string& reason, const char* code = "", Detail detail = Detail::None)
      : std::runtime_error(reason), fault_(fault), code_(code), detail_(detail) {}

  [[nodiscard]] Fault fault() const { return fault_; }
  [[nodiscard]] Detail detail() const { return detail_; }
  /// The completion code that OS/360 would end the task with ("B37", "213"), or empty.
  [[nodiscard]] std::string_view code() const { return code_; }
  /// The same error, its reason led by "context: ".
  [[nodiscard]] Error within(std::string_view context) const;

 private:
  Fault fault_;
  const char* code_;
  Detail detail_;
};

[[noreturn]] void throwError(Fault fault, const char* code, fmt::string_view format, fmt::format_args arguments);

/// Throws an Error with a formatted reason.
template <typename... Args>
[[noreturn]] void fail(Fault fault, fmt::format_string<Args...> format, Args&&... arguments) {
  throwError(fault, "", format, fmt::make_format_args(arguments...));
}

/// Throws an Error that carries a system completion code, which must be a string literal.
template <typename... Args>
[[noreturn]] void abend(const char* code, Fault fault, fmt::format_string<Args...> format, Args&&... arguments) {
  throwError(fault, code, format, fmt::make_format_args(arguments...));
}

/// Throws the Error that fits `errno`, as "context: system message".
[[noreturn]] void failWithErrno(std::string_view context);

}  // namespace os360
