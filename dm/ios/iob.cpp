#include "dm/ios/iob.h"

#include "volumes/base/error.h"
#include "volumes/disk/disk_commands.h"

namespace os360 {

void Iob::reset(const Deb& through, const char* forMacro, Cchh start) {
  deb = &through;
  macro = forMacro;
  seek = start;
  program.clear();
  crossExtents = false;
}

bool Iob::noRecordFound() const {
  return deb->ucb().deviceClass == DeviceClass::Disk && end.sense.has(ckd::kNoRecordFound);
}

void Iob::check() const {
  if (normal()) return;
  if (end.cause) std::rethrow_exception(end.cause);
  const bool disk = deb->ucb().deviceClass == DeviceClass::Disk;
  const auto report = [&](Fault fault, std::string_view what) {
    const std::string place = disk ? fmt::format(" at cylinder {} head {}", lastTrack.cylinder, lastTrack.head) : "";
    abend("001", fault, "{} on {}{}", what, deb->ucb().name, place);
  };
  if (ecb.code() == Completion::Purged) report(Fault::Io, "the request was purged");
  if (pastExtents()) report(Fault::Corrupt, "the request runs outside the data set's extents");
  if ((end.csw.channel & Csw::kProgramCheck) != 0) report(Fault::Invalid, "the channel program is malformed");
  if ((end.csw.channel & Csw::kChannelControlCheck) != 0) report(Fault::Invalid, "the channel program does not end");
  if (end.sense.has(Sense::kCommandReject))
    report(Fault::NotPermitted,
           deb->writable() ? "a command was rejected" : "a command was rejected (the data set is open for input)");
  if (noRecordFound()) report(Fault::Corrupt, "an expected record is missing");
  if (disk && end.sense.has(ckd::kTrackOverrun)) report(Fault::TooLarge, "the record does not fit on the track");
  if (end.csw.unit.has(UnitStatus::kUnitCheck))
    report(Fault::Io, fmt::format("permanent I/O error (sense {:04X})", end.sense.bits));
  report(Fault::Corrupt, unitException() ? "an end-of-file mark comes too soon" : "a record has an unexpected length");
}

}  // namespace os360
