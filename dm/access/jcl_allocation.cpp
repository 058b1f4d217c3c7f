// allocateJcl() is declared with the JCL parser and defined here, because it writes in-stream data with QSAM.

#include "dm/access/qsam_writer.h"
#include "dm/job/jcl.h"
#include "dm/job/jcl_syntax.h"
#include "volumes/base/code_page.h"

namespace os360 {

namespace {

constexpr Format kInStreamFormat{kRecfmFB, 80, 800};

/// Writes in-stream data to disk, as the system's reader does, and returns a DD that reads it back.
Dd spoolInStreamData(Task& task, const DdStatement& statement) {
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

void allocateJcl(Task& task, std::string_view text) {
  const std::vector<DdStatement> statements = parseJcl(text);
  // All spooling comes first, so that its DDs do not part a concatenation.
  std::vector<Dd> dds;
  for (const DdStatement& statement : statements)
    atJclLine(statement.line,
              [&] { dds.push_back(statement.data ? spoolInStreamData(task, statement) : statement.dd); });
  task.allocateAll(std::move(dds));
}

}  // namespace os360
