#include "fs/cli/command_line.h"

#include <fcntl.h>
#include <unistd.h>

#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>
#include <boost/program_options/value_semantic.hpp>

#include <iostream>

#include "fs/opening/open_options.h"
#include "volumes/base/error.h"
#include "volumes/base/log.h"

namespace os360 {

namespace {

namespace po = boost::program_options;

po::options_description describe(const CommandSyntax& syntax) {
  po::options_description description("Options", 100);
  for (const CommandSyntax::Option& option : syntax.options) {
    if (option.value.empty()) {
      description.add_options()(option.name.c_str(), option.help.c_str());
    } else {
      description.add_options()(option.name.c_str(), po::value<std::string>()->value_name(option.value),
                                option.help.c_str());
    }
  }
  description.add_options()("help,h", "show this help")("version,V", "show the version");
  return description;
}

CommandLine parse(const po::options_description& description, const std::vector<std::string>& arguments) {
  CommandLine line;
  const int style = po::command_line_style::default_style & ~po::command_line_style::allow_guessing;
  for (const po::option& option : po::command_line_parser(arguments).options(description).style(style).run().options) {
    const std::string value = option.value.empty() ? "" : option.value.front();
    if (option.position_key >= 0) {
      line.operands.push_back(value);
    } else {
      line.options.emplace(option.string_key, value);
    }
  }
  return line;
}

/// An image that got the number of a closed one would have messages written into it. Each is opened the wrong way
/// round, so that using it still fails.
void fillStandardDescriptors() {
  for (const int number : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(number, F_GETFD) < 0 && ::open("/dev/null", number == STDIN_FILENO ? O_WRONLY : O_RDONLY) != number)
      failWithErrno("/dev/null");
  }
}

}  // namespace

std::vector<std::string> CommandLine::values(const std::string& name) const {
  std::vector<std::string> all;
  for (auto [at, end] = options.equal_range(name); at != end; ++at) all.push_back(at->second);
  return all;
}

std::optional<std::string> CommandLine::value(const std::string& name) const {
  if (!has(name)) return std::nullopt;
  return values(name).back();
}

std::vector<std::string> takeOpenOptions(const CommandLine& line, OpenOptions& options) {
  std::vector<std::string> others;
  for (const std::string& list : line.values("-o")) {
    for (const std::string& word : split(list, ',')) {
      try {
        if (!word.empty() && !options.take(word)) others.push_back(word);
      } catch (const Error& error) {
        failUsage(error.what());
      }
    }
  }
  return others;
}

void failUsage(const std::string& problem) { throw po::error(problem); }

void attempt(const std::string& what, const std::function<void()>& action) {
  try {
    action();
  } catch (const Error& error) {
    throw error.within("cannot " + what);
  }
}

int runCommand(const CommandSyntax& syntax, const std::vector<std::string>& arguments,
               const std::function<int(const CommandLine&)>& run) {
  try {
    fillStandardDescriptors();
    const po::options_description description = describe(syntax);
    const CommandLine line = parse(description, arguments);
    if (line.has("help")) {
      std::cout << syntax.usage << "\n\n" << description << (syntax.notes.empty() ? "" : "\n" + syntax.notes + "\n");
      return 0;
    }
    if (line.has("version")) {
      std::cout << syntax.program << " " OS360_VERSION "\n";
      return 0;
    }
    return run(line);
  } catch (const po::error& error) {
    std::cerr << syntax.program << ": cannot run: " << printable(error.what()) << "; see " << syntax.program
              << " --help\n";
    return 2;
  } catch (const std::exception& error) {
    std::cerr << syntax.program << ": " << printable(error.what()) << "\n";
    return syntax.failureStatus;
  }
}

}  // namespace os360
