#include "dm/job/jcl.h"

#include "dm/base/names.h"
#include "dm/job/dd_parameters.h"
#include "dm/job/jcl_syntax.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

DdStatement interpret(JclStatement statement) {
  DdStatement result{statement.line, parseDdParameters(statement.operands)};
  result.dd.ddname = statement.name;
  result.dd.concatenated = statement.name.empty();
  if (!statement.name.empty() && !isValidMemberName(statement.name))
    fail(Fault::Invalid, "a DD's name is a letter and up to seven more letters or digits, not {}", statement.name);
  const JclParameter first = jclList(statement.operands).front();
  if (first.keyword.empty() && (first.value == "*" || first.value == "DATA")) result.data = std::move(statement.data);
  return result;
}

}  // namespace

std::vector<DdStatement> parseJcl(std::string_view text) {
  std::vector<DdStatement> statements;
  bool inStep = false;
  for (JclStatement& statement : splitJcl(text)) {
    atJclLine(statement.line, [&] {
      if (statement.operation == "JOB") return;
      if (statement.operation == "EXEC") {
        if (std::exchange(inStep, true))
          fail(Fault::Invalid, "a task is one job step; give each step a task of its own");
        return;
      }
      if (statement.operation != "DD")
        fail(Fault::Invalid, "the operation is JOB, EXEC or DD, not '{}'", statement.operation);
      if (statement.name.empty() && statements.empty()) fail(Fault::Invalid, "the first DD needs a name");
      statements.push_back(interpret(std::move(statement)));
    });
  }
  return statements;
}

}  // namespace os360
