#include <termios.h>
#include <unistd.h>

#include <cstdio>
#include <iostream>

#include "fs/cli/command_line.h"
#include "mkvol/console/client.h"
#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {
namespace {

CommandSyntax syntax() {
  return {"dsutil",
          "Usage: dsutil COMMAND PATH... [KEYWORD=VALUE...]\n\n"
          "Data set operations that have no POSIX verb, on paths in an os360fs mount.\n\n"
          "Commands:\n"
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
          {{"json", "", "ls, members: print JSON"},
           {"write-only", "", "protect: leave the data set free to read"},
           {"read-only", "", "protect: add a password that allows only reading"},
           {"remove", "", "protect: remove all its passwords"}},
          "Example: dsutil alloc mnt/volumes/WORK01/PAY.SOURCE DSORG=PO RECFM=FB LRECL=80 SPACE=CYL,5,1,20\n"
          "Exit status: 0 done, 1 failed, 2 bad command line."};
}

/// From the terminal without echo, or else a line of standard input.
std::string askPassword(const std::string& prompt) {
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
  if (password.empty()) fail(Fault::Denied, "no password was given");
  return password;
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

int runDsutil(const CommandLine& line) {
  const std::map<std::string, std::string> verbs{{"ls", "list"},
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
  if (line.operands.empty()) failUsage("name a command");
  const std::string& command = line.operands.front();
  if (!verbs.contains(command)) failUsage(command + " is not a command");
  std::vector<std::string> paths(line.operands.begin() + 1, line.operands.end());
  if (paths.empty() && (command == "ls" || command == "map" || command == "members")) paths = {"."};
  if (paths.empty()) failUsage("name a path in a mount");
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
    if (!std::all_of(paths.begin() + 1, paths.end(), [](const std::string& path) { return realHost().exists(path); }))
      failUsage("one of the paths does not exist; a password is asked for, and never given on the command line");
  }
  std::string output;
  for (const std::string& path : paths) {
    attempt(fmt::format("{} {}", verbs.at(command), path), [&] {
      using Aliases = ConsoleClient::Aliases;
      const ConsoleClient console(path, command == "uncatalog" ? Aliases::NotFollowed : Aliases::Followed);
      if (command == "unlock") arguments = {askPassword("Password for " + path)};
      if (command == "protect") arguments = protectArguments(line, path);
      output += console.ask(command, arguments);
    });
    if (!json) std::cout << std::exchange(output, "");
  }
  if (json) std::cout << asJsonArray(output);
  return 0;
}

}  // namespace
}  // namespace os360

int main(int argc, char** argv) {
  return os360::runCommand(os360::syntax(), {argv + 1, argv + argc}, os360::runDsutil);
}
