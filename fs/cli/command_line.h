#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace os360 {

/// What a command accepts. --help and --version are added to it.
struct CommandSyntax {
  struct Option {
    std::string name;   ///< "force", "force,f", or ",z" for a short one alone.
    std::string value;  ///< What --help calls its value; empty for a switch.
    std::string help;
  };

  std::string program;
  std::string usage;  ///< What --help prints above the options.
  std::vector<Option> options;
  std::string notes;  ///< And below them.
  int failureStatus = 1;
};

struct CommandLine {
  std::multimap<std::string, std::string> options;  ///< By long name, or "-z" where there is none.
  std::vector<std::string> operands;

  [[nodiscard]] bool has(const std::string& name) const { return options.contains(name); }
  /// The last one given.
  [[nodiscard]] std::optional<std::string> value(const std::string& name) const;
  [[nodiscard]] std::vector<std::string> values(const std::string& name) const;
};

/// A command's main: parses, answers --help and --version, calls `run`, and prints what that throws as
/// "PROGRAM: message". Returns the exit status; a bad command line gives 2.
int runCommand(const CommandSyntax& syntax, const std::vector<std::string>& arguments,
               const std::function<int(const CommandLine&)>& run);

struct OpenOptions;
/// Gives `options` the words of every -o, and returns those that are not its own.
std::vector<std::string> takeOpenOptions(const CommandLine& line, OpenOptions& options);

/// Ends runCommand() as for a bad command line.
[[noreturn]] void failUsage(const std::string& problem);

/// Runs `action`, putting "cannot `what`: " before the reason of an Error from it.
void attempt(const std::string& what, const std::function<void()>& action);

}  // namespace os360
