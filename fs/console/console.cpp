#include "fs/console/console.h"

#include "fs/console/commands.h"
#include "volumes/base/log.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

struct Command {
  std::string_view name;
  std::string (*change)(Change&, const Operand&) = nullptr;
  std::string (*read)(Access&, const Operand&) = nullptr;
};

constexpr Command kCommands[]{{"alloc", allocateCommand},           {"compress", compressCommand},
                              {"reorg", reorganiseCommand},         {"gdg", groupCommand},
                              {"catalog", catalogCommand},          {"uncatalog", uncatalogCommand},
                              {"connect", connectCommand},          {"disconnect", disconnectCommand},
                              {"protect", protectCommand},          {"unlock", nullptr, unlockCommand},
                              {"ls", nullptr, listCommand},         {"map", nullptr, mapCommand},
                              {"members", nullptr, membersCommand}, {"release", releaseCommand}};

std::string run(const Tree& tree, UserId user, bool mayWrite, const std::vector<std::string>& words) {
  if (words.size() < 2) fail(Fault::Invalid, "the request is incomplete");
  const auto* command = std::ranges::find(kCommands, words[0], &Command::name);
  if (command == std::end(kCommands))
    fail(Fault::Unsupported, "the daemon does not know this command; it may be older than dsutil");
  if (command->change != nullptr && !mayWrite)
    fail(Fault::Denied, "with -o default_permissions, only the user who made the mount may change it");
  Store& store = tree.store();
  store.stages.awaitCloses({});
  const Operand operand{Paths(tree, user).follow(words[1]), tree, {words.begin() + 2, words.end()}};
  if (command->read != nullptr) return store.read(user, [&](Access& access) { return command->read(access, operand); });
  return store.change(user, [&](Change& change) { return command->change(change, operand); });
}

}  // namespace

std::string answerConsole(const Tree& tree, UserId user, bool mayWrite, const ConsoleRequest& request) {
  std::vector<std::string> words = split({request.words.data(), request.words.size()}, '\0');
  words.erase(std::ranges::find(words, ""), words.end());
  try {
    return kConsoleDone + run(tree, user, mayWrite, words);
  } catch (const Error& error) {
    // The arguments stay out of the log: they may be passwords.
    if (words.size() >= 2)
      tree.store().errors.add(fmt::format("cannot run dsutil {} on {}: {}", words[0], words[1], error.what()));
    return kConsoleRefused + printable(error.what());
  }
}

}  // namespace os360
