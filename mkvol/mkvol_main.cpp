#include "fs/cli/command_line.h"
#include "mkvol/make/new_disk.h"
#include "mkvol/make/new_tape.h"
#include "mkvol/make/populate.h"
#include "volumes/base/words.h"
#include "volumes/tape/aws_container.h"

namespace os360 {
namespace {

CommandSyntax syntax() {
  return {"mkvol",
          "Usage: mkvol [options] FILE DEVTYPE[-MODEL] VOLSER [CYLINDERS]\n\n"
          "Makes a volume that is ready for use: a disk with label, VTOC and free-space records, or a tape.",
          {{"zlib,z", "", "compress the image with zlib"},
           {"bz2", "", "compress it with bzip2 (-bz2 works too)"},
           {"cckd64", "", "use 64-bit offsets, which Hercules 4 reads; implies -z"},
           {"alternates,a", "", "include the alternate cylinders"},
           {"vtoc", "TRACKS", "the size of the VTOC"},
           {"owner", "NAME", "up to 10 characters for the label"},
           {"catalog", "", "add a formatted SYSCTLG"},
           {"from", "FOLDER",
            "fill the volume: a file becomes a sequential data set, a subfolder a library, an XMIT file what it holds"},
           {"codepage", "NAME", "the code page for --from; default 037"},
           {"charset", "NAME", "the encoding of lines in --from that are not UTF-8, such as CP1252"},
           {"no-labels", "", "make a tape without labels"},
           {"force", "", "replace FILE if it exists"}},
          "Disks: " + diskModelNames() +
              "\nTapes: 2400 3420 3480 tape (AWS; HET if compressed or named .het)"
              "\n\nExample: mkvol -z --catalog work01.cckd 3330 WORK01\nExit status: 0 made, 1 failed, 2 bad command "
              "line."};
}

NewDiskImage describeDisk(const CommandLine& line) {
  const std::vector<std::string>& operands = line.operands;
  const DiskModel* model = findDiskModel(operands[1]);
  if (model == nullptr)
    fail(Fault::Invalid, "{} is not a count-key-data disk or a tape that is supported; mkvol --help lists them",
         operands[1]);
  if (operands.size() < 3) failUsage("name the volume serial after the device type");
  NewDiskImage disk{{model, model->cylinders + (line.has("alternates") ? model->alternates : 0U)},
                    {upperCase(operands[2]), upperCase(line.value("owner").value_or(""))}};
  if (operands.size() > 3) disk.geometry = geometryOfSize(*model, operands[3]);
  if (line.has("zlib") || line.has("cckd64")) disk.image.compression = Compression::Zlib;
  if (line.has("bz2")) disk.image.compression = Compression::Bzip2;
  disk.image.wide = line.has("cckd64");
  if (line.has("vtoc")) disk.label.vtocTracks = requireNumber("--vtoc", line.value("vtoc").value(), 1, 0xFFFF);
  disk.catalog = line.has("catalog");
  return disk;
}

TextOptions textOptions(const CommandLine& line) {
  return {.codePage = line.value("codepage").value_or("037"),
          .charset = line.value("charset").value_or(""),
          .mounted = false};
}

void makeTape(const CommandLine& line) {
  const std::string& path = line.operands[0];
  for (const char* option : {"cckd64", "alternates", "vtoc", "catalog"}) {
    if (line.has(option)) failUsage(fmt::format("--{} is for disks", option));
  }
  if (line.operands.size() > 3) failUsage("a tape has no size");
  const bool compressed = line.has("zlib") || line.has("bz2");
  std::optional<TapeVolumeLabel> label;
  if (!line.has("no-labels")) {
    if (line.operands.size() < 3) failUsage("name the volume serial after the device type, or give --no-labels");
    label = {upperCase(line.operands[2]), upperCase(line.value("owner").value_or(""))};
  } else if (line.has("bz2") || (compressed && !isNamedHet(path))) {
    failUsage("an empty tape without labels cannot record a compression method; name it .het to have zlib");
  }
  const Compression compression = line.has("bz2")                  ? Compression::Bzip2
                                  : compressed || isNamedHet(path) ? Compression::Zlib
                                                                   : Compression::None;
  createWhole(path, line.has("force"), [&](System& system, const std::string& draft) {
    createTapeImage(realHost(), draft, label, compression);
    if (line.has("from")) populateTape(attachTape(system, {draft}), line.value("from").value(), textOptions(line));
  });
}

int makeVolume(const CommandLine& line) {
  if (line.operands.size() < 2 || line.operands.size() > 4)
    failUsage("give a file, a device type and a volume serial, as in: mkvol -z work01.cckd 3330 WORK01");
  const std::string& path = line.operands[0];
  attempt("make " + path, [&] {
    if (isTapeDevice(line.operands[1])) return makeTape(line);
    if (line.has("no-labels")) failUsage("--no-labels is for tapes");
    const NewDiskImage disk = describeDisk(line);
    createWhole(path, line.has("force"), [&](System& system, const std::string& draft) {
      DiskVolume& volume = makeDisk(system, draft, disk);
      if (line.has("from")) populate(volume, line.value("from").value(), textOptions(line));
    });
  });
  return 0;
}

}  // namespace
}  // namespace os360

int main(int argc, char** argv) {
  std::vector<std::string> arguments(argv + 1, argv + argc);
  // dasdinit's long options have one dash. Its -lfs is what we always do.
  std::replace(arguments.begin(), arguments.end(), std::string("-bz2"), std::string("--bz2"));
  std::erase(arguments, "-lfs");
  return os360::runCommand(os360::syntax(), arguments, os360::makeVolume);
}
