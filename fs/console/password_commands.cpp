// dsutil protect and unlock.

#include "fs/console/commands.h"

namespace os360 {

// The arguments are what to do, and then the password.
std::string protectCommand(Change& change, const Operand& operand) {
  const DiskDataSet& data = operand.diskDataSet();
  const std::string& dsname = data.name();
  Passwords& passwords = change.system().passwords();
  const std::string action = operand.arguments.empty() ? "" : operand.arguments.front();
  const DataSetLabel label = data.label(change);
  label.requireUsable();
  includePasswords(change);
  const bool first = !passwords.hasAny(dsname);
  // A flag without a password keeps everyone out, and must not be a way in.
  if (first && label.protection != Protection::None) passwords.require(change.user(), label, Intent::Write);
  if (action == "remove") {
    if (first && label.protection == Protection::None) fail(Fault::NotFound, "it has no password");
    if (!first) passwords.removeAll(change.user(), dsname);
    data.editLabels(change, [](DataSetLabel& part) { part.protection = Protection::None; });
    return "";
  }
  if (first && action == "read-only")
    fail(Fault::Invalid, "its first password is the control password, which also allows writing");
  passwords.add(change.user(), dsname, operand.arguments.size() > 1 ? operand.arguments[1] : "",
                action == "read-only" ? Intent::Read : Intent::Write);
  if (first || label.protection == Protection::None)
    data.editLabels(change, [&](DataSetLabel& part) {
      part.protection = action == "write" ? Protection::Write : Protection::ReadWrite;
    });
  return "";
}

std::string unlockCommand(Access& access, const Operand& operand) {
  const std::string dsname = operand.dataSet().dsname(access);
  const std::string password = operand.arguments.empty() ? "" : operand.arguments.front();
  Intent most = Intent::Read;
  if (const ClusterDefinition* cluster = operand.dataSet().cluster()) {
    access.store().unlock(access.user(), *cluster, password);
  } else {
    if (const DiskVolume* home = access.system().passwords().home()) access.hold(*home);
    most = access.store().unlock(access.user(), dsname, password);
  }
  return fmt::format("{} is unlocked for {}\n", dsname, most == Intent::Write ? "reading and writing" : "reading");
}

}  // namespace os360
