#include <termios.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <iostream>

#include "fs/console/console.h"
#include "mkvol/console/file_commands.h"
#include "mkvol/console/local_files.h"
#include "volumes/base/log.h"
#include "volumes/base/words.h"

namespace os360 {
namespace {

CommandSyntax syntax() {
  return {"dsutil",
          "Usage: dsutil [-i SOURCE]... [-o OPTIONS] COMMAND PATH... [KEYWORD=VALUE...]\n\n"
          "Works on data sets, by their paths in an os360fs mount. With -i it needs no mount: a PATH is then one from\n"
          "the mount's top, such as volumes/WORK01/PAY.CNTL/JOB, or a name such as 'PAY.CNTL(JOB)'.\n\n"
          "Commands:\n"
          "  cat PATH...         print files\n"
          "  get PATH... TARGET  copy out, as cp -r would\n"
          "  put FILE... PATH    copy in, as cp -r would, all or nothing; - is standard input\n"
          "  rm PATH...          remove; -r and -f as in the shell\n"
          "  mv PATH... PATH     rename or move\n"
          "  mkdir PATH...       make a library or a catalog level; -p as in the shell\n"
          "  ls PATH...          a table of the data sets at or below each path\n"
          "  members PATH...     a library's directory: statistics, aliases, or load modules' attributes\n"
          "  map PATH...         a picture of a disk's tracks\n"
          "  alloc PATH          allocate: DSORG= RECFM= LRECL= BLKSIZE= KEYLEN= RKP= OPTCD= CYLOFL= NTM=\n"
          "                      SPACE=TRK|CYL,primary,secondary,directory EXPDT= VOL=,\n"
          "                      and for DSORG=IS separate areas in cylinders: INDEX= OVFLOW=\n"
          "  compress PATH...    close the gaps in a library\n"
          "  release PATH...     give back the unused tracks of a sequential data set or a library\n"
          "  reorg PATH...       reload an indexed sequential data set\n"
          "  gdg PATH            make a generation group: LIMIT= EMPTY DELETE, and RECFM= LRECL= BLKSIZE=\n"
          "                      for its model label\n"
          "  catalog PATH        catalog a data set under volumes/; or a new name under catalog/, with\n"
          "                      VOL=serial,... and for a volume that is not attached UNIT= and SEQ=\n"
          "  uncatalog PATH...   drop the entry and keep the data set\n"
          "  connect PATH        point a top level at another volume's catalog: VOL= UNIT=\n"
          "  disconnect PATH...  drop such a pointer\n"
          "  protect PATH...     add a password, which is asked for; the first is the control password\n"
          "  unlock PATH...      give a password, which is asked for, until the mount ends",
          {{"image,i", "SOURCE", "work on this image, folder, configuration file or HOST:PORT:DEVNUM"},
           {",o", "OPTIONS", "with -i: the mount options of os360fs"},
           {"recursive,r", "", "rm: remove directories with what they hold"},
           {"force,f", "", "rm: say nothing of what does not exist"},
           {"parents,p", "", "mkdir: make the directories that lead there too"},
           {"json", "", "ls, members: print JSON"},
           {"write-only", "", "protect: leave the data set free to read"},
           {"read-only", "", "protect: add a password that allows only reading"},
           {"remove", "", "protect: remove all its passwords"}},
          "Example: dsutil alloc mnt/volumes/WORK01/PAY.SOURCE DSORG=PO RECFM=FB LRECL=80 SPACE=CYL,5,1,20\n"
          "Example: dsutil -i work01.cckd put src PAY.SOURCE\n"
          "Exit status: 0 done, 1 failed, 2 bad command line."};
}

/// From the terminal without echo, or else a line of standard input.
std::optional<std::string> readPassword(const std::string& prompt) {
  termios usual{};
  const bool terminal = tcgetattr(STDIN_FILENO, &usual) == 0;
  if (terminal) {
    termios silent = usual;
    silent.c_lflag &= ~tcflag_t{ECHO | ISIG};  // An interrupt would leave the echo off.
    tcsetattr(STDIN_FILENO, TCSAFLUSH, &silent);
    std::cerr << prompt << ": ";
  }
  std::string password;
  std::getline(std::cin, password);
  if (terminal) {
    tcsetattr(STDIN_FILENO, TCSAFLUSH, &usual);
    std::cerr << "\n";
  }
  if (password.ends_with('\r')) password.pop_back();
  return password.empty() ? std::nullopt : std::optional(password);
}

std::string askPassword(const std::string& prompt) {
  const auto password = readPassword(prompt);
  if (!password) fail(Fault::Denied, "no password was given");
  return *password;
}

std::vector<std::string> protectArguments(const CommandLine& line, const std::string& path) {
  if (line.has("remove")) return {"remove"};
  const std::string password = askPassword("New password for " + path);
  if (isatty(STDIN_FILENO) != 0 && askPassword("Again") != password) fail(Fault::Invalid, "the two passwords differ");
  if (line.has("read-only")) return {"read-only", password};
  return {line.has("write-only") ? "write" : "all", password};
}

std::string asJsonArray(const std::string& objects) {
  std::vector<std::string> items = split(objects, '\n');
  items.pop_back();
  return items.empty() ? "[]\n" : "[\n  " + join(items, ",\n  ") + "\n]\n";
}

const std::map<std::string, std::string>& consoleVerbs() {
  static const std::map<std::string, std::string> verbs{{"ls", "list"},
                                                        {"map", "map"},
                                                        {"alloc", "allocate"},
                                                        {"compress", "compress"},
                                                        {"reorg", "reorganise"},
                                                        {"gdg", "make the generation group"},
                                                        {"catalog", "catalog"},
                                                        {"uncatalog", "uncatalog"},
                                                        {"connect", "connect"},
                                                        {"disconnect", "disconnect"},
                                                        {"protect", "protect"},
                                                        {"unlock", "unlock"},
                                                        {"members", "list the members of"},
                                                        {"release", "release the unused tracks of"}};
  return verbs;
}

bool exists(Workplace& place, const std::string& operand) {
  try {
    return place.kindOf(place.resolve(operand).path, Paths::LastLink::Followed).has_value();
  } catch (const Error&) {
    return false;
  }
}

std::unique_ptr<Workplace> openWorkplace(const CommandLine& line, bool changes) {
  if (!line.has("image")) {
    if (line.has("-o")) failUsage("-o goes with -i; a mount has its own options");
    return mountedWorkplace();
  }
  OpenOptions options{line.values("image")};
  if (const auto unknown = takeOpenOptions(line, options); !unknown.empty())
    failUsage(fmt::format("-o {} is not an option without a mount", unknown.front()));
  // What only reads must not start a shadow file, nor keep anyone else from writing.
  if (!changes) options.take("ro");
  if (!changes && !realHost().exists(options.attach.shadowFolder)) options.attach.shadowFolder.clear();
  std::signal(SIGXFSZ, SIG_IGN);  // A size limit on the host is to fail the save with a message.
  return imageWorkplace(options, [](const std::string& path) { return readPassword("Password for " + path); });
}

void runConsoleCommand(Workplace& place, const CommandLine& line, const std::string& command,
                       std::vector<std::string> paths) {
  std::vector<std::string> arguments;
  if (command == "alloc" || command == "gdg" || command == "connect" ||
      (command == "catalog" && paths.back().find('=') != std::string::npos)) {
    arguments.assign(paths.begin() + 1, paths.end());
    paths.resize(1);
  }
  const bool json = (command == "ls" || command == "members") && line.has("json");
  if (json) arguments = {"json"};
  if (command == "unlock" || command == "protect") {
    // What is not a path may be a password, which no message must show.
    if (!std::all_of(paths.begin() + 1, paths.end(), [&](const std::string& path) { return exists(place, path); }))
      failUsage("one of the paths does not exist; a password is asked for, and never given on the command line");
  }
  std::string output;
  for (const std::string& path : paths) {
    attempt(fmt::format("{} {}", consoleVerbs().at(command), path), [&] {
      const PutTarget resolved = place.resolve(path);
      if (command == "unlock") arguments = {askPassword("Password for " + path)};
      if (command == "protect") arguments = protectArguments(line, path);
      output += place.ask(command, resolved, arguments);
    });
    if (!json) std::cout << std::exchange(output, "");
  }
  if (json) std::cout << asJsonArray(output);
  if (!std::cout.flush()) fail(Fault::Io, "cannot write to standard output");
}

int runDsutil(const CommandLine& line) {
  if (line.operands.empty()) failUsage("name a command");
  const std::string& command = line.operands.front();
  const FileCommand* onFiles = findFileCommand(command);
  if (onFiles == nullptr && !consoleVerbs().contains(command)) failUsage(command + " is not a command");
  std::vector<std::string> paths(line.operands.begin() + 1, line.operands.end());
  if (paths.empty() && (command == "ls" || command == "map" || command == "members"))
    paths = {line.has("image") ? "volumes" : "."};
  if (paths.empty()) failUsage("name a path");
  if (onFiles != nullptr && paths.size() < onFiles->leastOperands) failUsage("name where it is to go");
  setLogSink([](const std::string& message) {
    // A line of progress may be showing.
    std::cerr << (isatty(STDERR_FILENO) != 0 ? "\r\033[K" : "") << "dsutil: " << message << "\n";
  });
  // The other end of a pipe may be reading the same image, which cannot be written until it has ended.
  if (command == "put" && std::ranges::count(paths, "-") > 0) standardInput();
  const auto place = openWorkplace(line, onFiles != nullptr ? onFiles->changes : consoleCommandChanges(command));
  bool good = true;
  if (onFiles != nullptr) good = onFiles->run(*place, line, paths);
  if (onFiles == nullptr) runConsoleCommand(*place, line, command, paths);
  place->finish();
  return good ? 0 : 1;
}

}  // namespace
}  // namespace os360

int main(int argc, char** argv) {
  return os360::runCommand(os360::syntax(), {argv + 1, argv + argc}, os360::runDsutil);
}
