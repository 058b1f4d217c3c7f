#include "fs/tape/tape_data_set_file.h"

#include "dm/transfer/transfer.h"
#include "fs/tree/xmit_file.h"
#include "volumes/base/error.h"

namespace os360 {

void TapeDataSetFile::write(Site& site, TapeVolume& tape, Dd dd, const Save& save, const std::optional<Format>& format,
                            const std::vector<std::uint32_t>& lengths) {
  const std::string key = tapeKey(tape, dd.sequence, tape.labelled());
  if (save.origin != nullptr && save.origin->member && save.origin->member->hasPointers()) {
    fail(Fault::NotPermitted,
         "a load module is whole only in a library; copy its library's file under .xmit/ to the tape");
  }
  site.touch(key);
  Format written;
  if (save.view == View::Xmit) {
    written = writeOnTape(site.system, std::move(dd), imageIn(save), save.user);
  } else {
    written = format ? *format : save.chooseFormat(kLargestBlock, kLargestBlock);
    dd.dcb = DcbAttributes::of(written);
    writeDataSet(site.system, std::move(dd), save.user,
                 [&](const PutRecord& put) { save.forEachRecord(written, put, lengths); });
  }
  site.modified[Site::subjectOf(key)] = save.when;
  site.tapes.formats.erase(key);
  if (!tape.labelled()) site.tapes.formats[key] = DcbAttributes::of(written);
  site.guessedFormats.erase(key);
  if (!format && save.bytes.size() == 0 && save.origin == nullptr && !save.attributes.recfm && !save.attributes.lrecl)
    site.guessedFormats.insert(key);
}

bool TapeDataSetFile::labelGivesFormat() const {
  return entry().dataSet().label.value_or(TapeLabel{}).format.recfm.isSet();
}

// Whether it is the last is left to the save: finding out would read the next data set's labels at every stat.
bool TapeDataSetFile::writable() const { return entry().tape().writable(); }

Dd TapeDataSetFile::replacingDd() const {
  return {.dsname = entry().ref().dsname,
          .volumes = {entry().tape().name()},
          .sequence = entry().dataSet().number,
          .protection = entry().protection()};
}

void TapeDataSetFile::setXattr(const std::string& name, const std::string& value, UserId user) {
  if (name != "recfm" && name != "lrecl" && name != "blksize")
    fail(Fault::Unsupported, "user.{} cannot be set on a tape", name);
  if (!labelGivesFormat()) {
    DcbAttributes attributes = entry().dd().dcb;
    setFormatXattr(attributes, name, value);
    entry().touch();
    site().tapes.formats[entry().key()] = attributes;
    return;
  }
  entry().requireChangeable(user);
  if (entry().dataSet().data.blocks > 0)
    fail(Fault::NotEmpty, "user.{} can be set only while the data set is empty", name);
  DcbAttributes given;
  setFormatXattr(given, name, value);
  Dd dd = replacingDd();
  dd.dcb = DcbAttributes::of(adjustedFormat(entry().format(), given, kLargestBlock, kLargestBlock));
  entry().touch();
  writeDataSet(site().system, std::move(dd), user, [](const PutRecord& /*put*/) {});
  site().guessedFormats.erase(entry().key());
}

RecordOpener TapeDataSetFile::records(UserId user) const {
  if (view() == View::Xmit) return DataSetFile::records(user);  // NOLINT(bugprone-parent-virtual-call)
  requireReadable(user);
  return [&system = site().system, dd = entry().dd(), user] { return openWithQsam(system, dd, user); };
}

std::shared_ptr<Content> TapeDataSetFile::content(UserId user) const {
  return view() == View::Xmit ? xmitContent(site(), entry().dd(), user) : site().renderer.render(records(user), view());
}

DirectoryNode::Target TapeDataSetFile::target(UserId user) const {
  entry().requireChangeable(user);
  if (entry().dataSet().label.has_value() != entry().tape().labelled())
    fail(Fault::NotPermitted, "it has no labels on a tape that has them; remove it instead");
  if (view() == View::Xmit) return {.checkable = false};
  const bool chosen = labelGivesFormat() ? !site().guessedFormats.contains(entry().key())
                                         : site().tapes.formats.contains(entry().key());
  if (!chosen) return {};
  return {"", fitToDevice(entry().format(), kLargestBlock, kLargestBlock)};
}

void TapeDataSetFile::replace(const Save& save) {
  const std::optional<Format> format = target(save.user).format;
  const bool readable = format && entry().dataSet().damage.empty();
  const std::vector<std::uint32_t> lengths =
      readable ? save.keptLengths(*format, records(save.user)) : std::vector<std::uint32_t>();
  entry().touch();
  write(site(), entry().tape(), replacingDd(), save, format, lengths);
}

}  // namespace os360
