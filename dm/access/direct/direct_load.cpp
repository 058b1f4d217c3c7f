#include "dm/access/direct/direct_load.h"

#include "dm/access/disk/direct_writer.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

Dcb asDirect(Dcb dcb) {
  dcb.attributes.dsorg = Dsorg::Direct;
  return dcb;
}

}  // namespace

DirectLoad::DirectLoad(Task& task, Dcb dcb) : Bsam(task, asDirect(std::move(dcb)), OpenMode::Output) {
  if (dynamic_cast<DirectWriter*>(&io()) == nullptr)
    abend("013", Fault::Invalid, "a direct data set must be on a disk");
}

void DirectLoad::writeDummy(ByteView block) {
  if (!format().recfm.fixed() || format().keylen == 0 || block.empty())
    abend("013", Fault::Invalid, "only fixed-length blocks with keys can be dummies");
  Bytes dummy = toBytes(block);
  dummy.front() = kDummyKey;
  writeBlock(dummy);
}

void DirectLoad::writeCapacityRecord() {
  requireIdle();
  dynamic_cast<DirectWriter&>(io()).endTrack();
}

}  // namespace os360
