#include "fs/tape/tape_directory.h"

#include "dm/base/names.h"
#include "dm/transfer/transfer.h"
#include "fs/tape/tape_data_set_file.h"
#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

/// A name as typed: "0003.PAY.HOURS", "PAY.HOURS" or "0003". No data set name starts with a digit.
struct TypedName {
  explicit TypedName(const std::string& name) : number(parseNumber(name.substr(0, name.find('.')))), rest(name) {
    if (number) rest.erase(0, name.find('.') == std::string::npos ? name.size() : name.find('.') + 1);
    rest = canonicalName(rest, NameKind::DataSet, kDataSetNameLength).value_or(rest);
  }

  [[nodiscard]] bool fits(const TapeDataSet& dataSet) const {
    const std::string listed = dataSet.name();
    return dataSet.label && (dataSet.label->matches(rest) || listed.substr(listed.find('.') + 1) == rest);
  }

  std::optional<std::uint32_t> number;
  std::string rest;
};

}  // namespace

std::optional<TapeDataSet> TapeDirectory::find(const std::string& name) const {
  const TypedName typed(name);
  if (typed.number) {
    auto found = tape_.find(*typed.number, !typed.rest.empty());
    if (found && (typed.rest.empty() || typed.fits(*found))) return found;
  }
  if (!tape_.labelled() || typed.number || !canonicalName(name, NameKind::DataSet, kDataSetNameLength))
    return std::nullopt;
  const std::vector<TapeDataSet> all = tape_.dataSets();
  const auto last =
      std::find_if(all.rbegin(), all.rend(), [&typed](const TapeDataSet& each) { return typed.fits(each); });
  return last == all.rend() ? std::nullopt : std::optional(*last);
}

std::optional<DirectoryNode::Child> TapeDirectory::lookup(const std::string& name, UserId /*user*/) const {
  const auto found = find(name);
  if (!found) return std::nullopt;
  return Child{found->name(), tapeNode(view(), {site(), tape_, *found})};
}

std::vector<DirectoryNode::Listed> TapeDirectory::list(const std::string& after, UserId /*user*/) const {
  std::vector<Listed> entries;
  if (!after.empty()) return entries;
  for (const TapeDataSet& each : tape_.dataSets())
    entries.push_back(
        {each.name(), view() != View::Xmit && isUnload(tape_, each) ? NodeKind::Directory : NodeKind::File});
  return entries;
}

bool TapeDirectory::accepts(const std::string& name) const {
  const TypedName typed(name);
  return tape_.labelled() ? isValidDataSetName(typed.rest) || find(name) : typed.number && typed.rest.empty();
}

Dd TapeDirectory::appendingDd(const std::string& name) const {
  tape_.requireWritable();
  const TypedName typed(name);
  const std::uint32_t next = tape_.nextNumber();
  if (!tape_.labelled() && (typed.number != next || !typed.rest.empty()))
    fail(Fault::Invalid, "a tape without labels keeps no names; call the file {:04}", next);
  if (tape_.labelled()) requireValidDataSetName(typed.rest);

  return {.dsname = typed.rest, .volumes = {tape_.name()}, .sequence = next};
}

DirectoryNode::Target TapeDirectory::target(const std::string& name, UserId user) const {
  if (const auto found = find(name)) {
    if (view() != View::Xmit && isUnload(tape_, *found))
      fail(Fault::IsDirectory, "{} is an unloaded library; replace it under .xmit/", found->name());
    Target existing = TapeDataSetFile(view(), {site(), tape_, *found}).target(user);
    existing.name = found->name();
    return existing;
  }
  const Dd dd = appendingDd(name);
  if (TypedName(name).number.value_or(dd.sequence) != dd.sequence)
    fail(Fault::Invalid, "the next data set on {} is number {:04}; use that number, or none", tape_.name(),
         dd.sequence);
  tape_.requireWritableAt(dd.sequence, user);
  // The whole name, since the part that the label keeps may not be a valid one.
  return {fmt::format("{:04}{}{}", dd.sequence, dd.dsname.empty() ? "" : ".", dd.dsname), std::nullopt,
          view() != View::Xmit};
}

// If another file has taken its number since it was opened, a data set with labels takes the next.
void TapeDirectory::store(const std::string& name, const Save& save) {
  if (const auto found = find(name)) {
    static_cast<void>(target(name, save.user));
    TapeDataSetFile(view(), {site(), tape_, *found}).replace(save);
  } else {
    TapeDataSetFile::write(site(), tape_, appendingDd(name), save);
  }
}

void TapeDirectory::makeDirectory(const std::string& /*name*/, UserId /*user*/) {
  fail(Fault::NotPermitted,
       "a library goes on tape whole, as an unload; copy its file under .xmit/ to this tape's directory there");
}

void TapeDirectory::remove(const Child& child, UserId user) {
  const TapeDataSet found = find(child.name).value();
  const TapeEntry entry(site(), tape_, found);
  entry.requireChangeable(user);
  if (child.node->kind() == NodeKind::Directory)
    fail(Fault::NotEmpty, "an unloaded library is removed whole, by rm under .xmit/");
  entry.touch();
  entry.uncatalog();
  tape_.scratchFrom(found, user);
  site().tapes.formats.erase(entry.key());
  site().modified.erase(Site::subjectOf(entry.key()));
}

void TapeDirectory::rename(const Child& /*child*/, DirectoryNode& to, const std::string& /*name*/, UserId /*user*/) {
  if (to.volume() != &tape_) fail(Fault::CrossDevice, "it would leave its tape");
  fail(Fault::NotPermitted, "a data set on tape cannot be renamed; copy it");
}

}  // namespace os360
