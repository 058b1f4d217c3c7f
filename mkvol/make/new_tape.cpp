#include "mkvol/make/new_tape.h"

#include "dm/transfer/transfer.h"
#include "mkvol/make/new_disk.h"
#include "mkvol/make/populate.h"
#include "volumes/base/words.h"
#include "volumes/host/scratch_folder.h"

namespace os360 {

bool isTapeDevice(const std::string& type) {
  return type == "2400" || type == "3420" || type == "3480" || upperCase(type) == "TAPE";
}

// A library must be on a disk before it can be unloaded, so everything goes by way of a scratch one.
void populateTape(TapeVolume& tape, const std::string& folder, const TextOptions& text) {
  const ScratchFolder scratch;
  System system;
  const DiskModel* model = findDiskModel("3390-9");
  DiskVolume& disk =
      makeDisk(system, scratch.image(), {{model, model->cylinders}, {"STAGE", "", 200}, {Compression::None}});
  for (const std::string& dsname : populate(disk, folder, text)) {
    const DataSetImage image = takeDataSet(system, {.dsname = dsname, .volumes = {disk.name()}}, {});
    writeOnTape(tape.system(), {.dsname = dsname, .volumes = {tape.name()}, .sequence = tape.nextNumber()}, image, {});
  }
}

}  // namespace os360
