#include "fs/console/console.h"

#include "fs/console/commands.h"
#include "volumes/base/log.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

/// Follows the path as far as it exists, which must be to its last part.
Operand resolve(DirectoryNode& root, const std::string& path, UserId user) {
  Operand operand{root.site(), user};
  operand.node = std::shared_ptr<Node>(std::shared_ptr<Node>(), &root);
  for (const std::string& part : split(path, '/')) {
    if (part == ".") continue;
    if (operand.existing().kind() != NodeKind::Directory)
      fail(Fault::NotDirectory, "{} is not a directory", operand.name);
    operand.parent = std::static_pointer_cast<DirectoryNode>(operand.node);
    const auto child = operand.parent->lookup(part, user);
    operand.name = part;
    operand.node = child ? child->node : nullptr;
  }
  return operand;
}

}  // namespace

void answerConsole(Filesystem& filesystem, Handle& handle, const ConsoleRequest& request) {
  std::vector<std::string> words = split({request.words.data(), request.words.size()}, '\0');
  words.erase(std::find(words.begin(), words.end(), ""), words.end());
  try {
    if (words.size() < 2) fail(Fault::Invalid, "the request is incomplete");
    filesystem.answer(handle, [&](DirectoryNode& root) {
      Operand operand = resolve(root, words[1], handle.user);
      operand.arguments.assign(words.begin() + 2, words.end());
      return kConsoleDone + runConsoleCommand(words[0], operand);
    });
  } catch (const Error& error) {
    // The arguments stay out of the log: they may be passwords.
    if (words.size() >= 2)
      filesystem.site().errors.add(fmt::format("cannot run dsutil {} on {}: {}", words[0], words[1], error.what()));
    filesystem.answer(handle, [&](DirectoryNode& /*root*/) { return kConsoleRefused + printable(error.what()); });
  }
}

}  // namespace os360
