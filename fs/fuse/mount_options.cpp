#include "fs/fuse/mount_options.h"

#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {

CommandSyntax MountOptions::syntax() {
  return {"os360fs",
          "Usage: os360fs [options] SOURCE... MOUNTPOINT\n\n"
          "Mounts IBM disk and tape images. Unmount with: fusermount3 -u MOUNTPOINT\n\n"
          "A SOURCE is an image, an image followed by sf=TEMPLATE, an XMIT file, a folder of images, a\n"
          "Hercules configuration file, or HOST:PORT:DEVNUM for a disk of a running Hercules.",
          {{",o", "OPTIONS", "mount options, separated by commas; see below"},
           {"foreground,f", "", "stay in the foreground and log to standard error"},
           {"verbose,v", "", "log each volume that is attached"},
           {"debug,d", "", "log every FUSE request; implies -f"},
           {",s", "", "serve one request at a time"}},
          "Mount options:\n"
          "  ro                change nothing\n"
          "  rw                fail unless every volume can be written (default: write where that is safe);\n"
          "                    on a running Hercules, allow members to be changed\n"
          "  live              reach the disks of a configuration through its running Hercules, at its SHRDPORT\n"
          "  codepage=NAME     037 (default), 273, 277, 278, 280, 284, 285, 297, 500, 1047, 1140 to 1149\n"
          "                    if brackets show as Ý and ¨, use 1047\n"
          "  charset=NAME      the encoding of saved lines that are not UTF-8, such as CP1252\n"
          "  tabs=N            expand tabs on saving, with a stop every N columns\n"
          "  extensions        show members with a suffix that suits their library, such as .jcl,\n"
          "                    and take any suffix on a new member\n"
          "  lower             list volumes, data sets and members in lower case\n"
          "  unnum             hide sequence numbers, and keep them up on saving\n"
          "  inherit=SECONDS   how long a removed file's format waits for a new one of its name (default 5)\n"
          "  shadow=FOLDER     put all changes in Hercules shadow files there\n"
          "  sysres=VOLSER     the volume whose SYSCTLG is the catalog, or whose nucleus names the master\n"
          "  catalog=vtoc      build catalog/ from the VTOCs alone, and neither read nor write a VSAM catalog\n"
          "  catalog=vsam      show under catalog/ only what the VSAM catalogs hold\n"
          "  volume=VOLSER     where data sets made under catalog/ go\n"
          "  bypass_passwords  open protected data sets without their passwords\n"
          "and FUSE's own, such as allow_other and auto_unmount; see mount.fuse3(8).\n\n"
          "The reason for each refused call is in MOUNTPOINT/.system/errors.\n"
          "Exit status: 0 mounted, 1 failed, 2 bad command line."};
}

MountOptions MountOptions::from(const CommandLine& line) {
  if (line.operands.size() < 2)
    failUsage(line.operands.empty() ? "name an image and a mount point" : "name a mount point after the image");
  MountOptions options{{line.operands.begin(), line.operands.end() - 1}, line.operands.back()};
  options.debug = line.has("debug");
  options.verbose = line.has("verbose");
  options.singleThread = line.has("-s");
  for (const std::string& list : line.values("-o")) {
    for (const std::string& word : split(list, ',')) options.take(word);
  }
  options.attach.codePage = options.store.text.codePage;
  options.foreground = line.has("foreground") || options.debug;
  return options;
}

void MountOptions::take(const std::string& word) {
  const std::size_t equals = word.find('=');
  const std::string name = word.substr(0, equals);
  const auto value = [&] {
    if (equals == std::string::npos || equals + 1 == word.size()) failUsage("-o " + name + " needs a value");
    return word.substr(equals + 1);
  };
  if (word == "ro" || word == "rw") {
    attach.readOnly = word == "ro";
    attach.writesLive = mustWrite = word == "rw";
  } else if (word == "live") {
    attach.live = true;
  } else if (name == "codepage") {
    store.text.codePage = value();
  } else if (name == "charset") {
    store.text.charset = value();
  } else if (name == "tabs") {
    attempt("use -o tabs", [&] { store.text.tabs = requireNumber("the distance between stops", value(), 1, 256); });
  } else if (word == "extensions") {
    tree.extensions = true;
  } else if (word == "lower") {
    tree.lower = true;
  } else if (word == "unnum") {
    store.text.hidesNumbers = true;
  } else if (name == "inherit") {
    attempt("use -o inherit", [&] {
      store.inheritWithin = std::chrono::seconds(requireNumber("the number of seconds", value(), 0, 86400));
    });
  } else if (name == "shadow") {
    attach.shadowFolder = value();
  } else if (name == "sysres") {
    residence = upperCase(value());
  } else if (name == "catalog") {
    if (value() != "vtoc" && value() != "vsam") failUsage("-o catalog can only be vtoc or vsam");
    store.catalogs = value() == "vtoc" ? Catalogs::Kinds::SysctlgOnly : Catalogs::Kinds::VsamOnly;
  } else if (name == "volume") {
    store.volume = upperCase(value());
  } else if (word == "bypass_passwords") {
    bypassPasswords = true;
  } else if (word == "debug") {
    debug = true;
  } else if (!word.empty()) {
    forFuse.push_back(word);
  }
}

}  // namespace os360
