#include "dm/job/jcl.h"

#include "dm/access/qsam_writer.h"
#include "dm/base/names.h"
#include "dm/job/dd_parameters.h"
#include "dm/job/jcl_syntax.h"
#include "volumes/base/code_page.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr Format kInStreamFormat{kRecfmFB, 80, 800};

template <typename Action>
void atLine(std::size_t line, const Action& action) {
  try {
    action();
  } catch (const Error& error) {
    throw error.within(fmt::format("JCL line {}", line));
  }
}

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

/// Writes in-stream data to disk, as the system's reader does, and returns a DD that reads it back.
Dd spool(Task& task, const DdStatement& statement) {
  std::vector<Bytes> cards;
  for (const std::string& line : *statement.data) cards.push_back(ebcdicField(line, kInStreamFormat.lrecl));
  const auto blocks = narrow<std::uint32_t>(cards.size() * kInStreamFormat.lrecl / kInStreamFormat.blksize + 2);
  const Jfcb& owner = task.allocate({.ddname = fmt::format("*{}.{}", statement.dd.ddname, statement.line),
                                     .status = Status::New,
                                     .space = Space{SpaceUnit::Blocks, blocks, blocks, 0, kInStreamFormat.blksize},
                                     .dcb = DcbAttributes::of(kInStreamFormat)});
  QsamWriter writer(task, {owner.ddname});
  for (const Bytes& card : cards) writer.put(card);
  writer.close();
  return {.ddname = statement.dd.ddname,
          .dsname = owner.dsname,
          .volumes = owner.volumes,
          .dcb = {.bufno = statement.dd.dcb.bufno},
          .concatenated = statement.dd.concatenated};
}

}  // namespace

std::vector<DdStatement> parseJcl(std::string_view text) {
  std::vector<DdStatement> statements;
  bool inStep = false;
  for (JclStatement& statement : splitJcl(text)) {
    atLine(statement.line, [&] {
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

void allocateJcl(Task& task, std::string_view text) {
  const std::vector<DdStatement> statements = parseJcl(text);
  // All spooling comes first, so that its DDs do not part a concatenation.
  std::vector<Dd> dds;
  for (const DdStatement& statement : statements)
    atLine(statement.line, [&] { dds.push_back(statement.data ? spool(task, statement) : statement.dd); });
  task.allocateAll(std::move(dds));
}

}  // namespace os360
