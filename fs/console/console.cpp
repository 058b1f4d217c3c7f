#include "fs/console/console.h"

#include "fs/console/commands.h"
#include "fs/console/parcels.h"
#include "volumes/base/log.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

struct ConsoleCommand {
  std::string_view name;
  std::string (*change)(Change&, const Operand&) = nullptr;
  std::string (*read)(Access&, const Operand&) = nullptr;
};

constexpr ConsoleCommand kCommands[]{{"alloc", allocateCommand},           {"compress", compressCommand},
                                     {"reorg", reorganiseCommand},         {"gdg", groupCommand},
                                     {"catalog", catalogCommand},          {"uncatalog", uncatalogCommand},
                                     {"connect", connectCommand},          {"disconnect", disconnectCommand},
                                     {"protect", protectCommand},          {"unlock", nullptr, unlockCommand},
                                     {"ls", nullptr, listCommand},         {"map", nullptr, mapCommand},
                                     {"members", nullptr, membersCommand}, {"release", releaseCommand}};

const ConsoleCommand& commandNamed(std::string_view name) {
  const auto* command = std::ranges::find(kCommands, name, &ConsoleCommand::name);
  if (command == std::end(kCommands))
    fail(Fault::Unsupported, "the daemon does not know this command; it may be older than dsutil");
  return *command;
}

std::string run(const Tree& tree, UserId user, bool mayWrite, const std::vector<std::string>& words,
                const std::shared_ptr<const Spool>& uploaded) {
  if (words.size() < 2) fail(Fault::Invalid, "the request is incomplete");
  const bool puts = words[0] == "put";
  if ((puts || consoleCommandChanges(words[0])) && !mayWrite)
    fail(Fault::Denied, "with -o default_permissions, only the user who made the mount may change it");
  tree.store().stages.awaitCloses({});
  if (!puts) return runConsole(tree, user, {words[0], words[1], {words.begin() + 2, words.end()}});
  putParcels(tree, user, uploaded ? unpackParcels(uploaded) : std::vector<Parcel>(),
             {words[1] + (words.size() > 2 ? "/" : "")});
  return "";
}

}  // namespace

bool consoleCommandChanges(std::string_view command) { return commandNamed(command).change != nullptr; }

std::string runConsole(const Tree& tree, UserId user, const ConsoleCall& call) {
  const ConsoleCommand& command = commandNamed(call.command);
  const Paths paths(tree, user);
  Store& store = tree.store();
  if (command.change != nullptr && call.makesLevels) {
    return store.change(user, [&](Change& change) {
      return command.change(change, {paths.followToMake(change, call.path, true, call.link), tree, call.arguments});
    });
  }
  const Operand operand{paths.follow(call.path, call.link), tree, call.arguments};
  if (command.read != nullptr) return store.read(user, [&](Access& access) { return command.read(access, operand); });
  return store.change(user, [&](Change& change) { return command.change(change, operand); });
}

std::string answerConsole(const Tree& tree, UserId user, bool mayWrite, const ConsoleRequest& request,
                          const std::shared_ptr<const Spool>& uploaded) {
  std::vector<std::string> words = split({request.words.data(), request.words.size()}, '\0');
  words.erase(std::ranges::find(words, ""), words.end());
  try {
    return kConsoleDone + run(tree, user, mayWrite, words, uploaded);
  } catch (const Error& error) {
    // The arguments stay out of the log: they may be passwords.
    if (words.size() >= 2)
      tree.store().errors.add(fmt::format("cannot run dsutil {} on {}: {}", words[0], words[1], error.what()));
    return kConsoleRefused + printable(error.what());
  }
}

}  // namespace os360
