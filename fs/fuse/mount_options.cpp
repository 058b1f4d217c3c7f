#include "fs/fuse/mount_options.h"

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
  MountOptions options;
  options.sources.assign(line.operands.begin(), line.operands.end() - 1);
  options.mountPoint = line.operands.back();
  options.debug = line.has("debug");
  options.verbose = line.has("verbose");
  options.singleThread = line.has("-s");
  options.forFuse = takeOpenOptions(line, options);
  options.debug = std::erase(options.forFuse, "debug") > 0 || options.debug;
  options.foreground = line.has("foreground") || options.debug;
  return options;
}

}  // namespace os360
