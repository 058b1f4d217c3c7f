#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "volumes/base/error.h"

namespace os360 {

/// One job control statement, its continuations joined and its comments dropped.
struct JclStatement {
  std::size_t line = 0;  ///< Where it starts, from 1.
  std::string name;
  std::string operation;
  std::string operands;
  std::vector<std::string> data;  ///< The lines after DD * or DD DATA.
};

/// Throws Fault::Invalid, with the line. Lines may be longer than a card; on one of 80 columns or fewer, a continuation
/// mark in column 72 and a sequence number after it are ignored.
std::vector<JclStatement> splitJcl(std::string_view text);

/// "KEYWORD=value", or a positional value.
struct JclParameter {
  std::string keyword;
  std::string value;
};

/// The items of "A,B=(C,D)" or of "(A,B=(C,D))", empty ones included, without apostrophes round a value.
std::vector<JclParameter> jclList(std::string_view text);

/// Runs `action`, and leads the reason of its error with the line.
template <typename Action>
void atJclLine(std::size_t line, const Action& action) {
  try {
    action();
  } catch (const Error& error) {
    throw error.within(fmt::format("JCL line {}", line));
  }
}

}  // namespace os360
