#include "dm/transfer/xmit.h"

#include "dm/transfer/unload_reader.h"
#include "dm/transfer/unload_writer.h"
#include "volumes/base/code_page.h"
#include "volumes/base/error.h"
#include "volumes/base/log.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

using Kind = ControlRecord::Kind;

constexpr std::size_t kMostFiles = 255;
constexpr std::uint64_t kXmitLrecl = 80;
constexpr std::uint64_t kWithoutDescriptors = 0x0002;
constexpr std::uint64_t kTransmissionFormat = 0x0001;
constexpr std::uint64_t kLargestSize = 0x7FFFFFFF;

std::string nameIn(const ControlRecord& record) {
  const std::vector<Bytes>* qualifiers = record.items(TextUnit::DataSetName);
  if (qualifiers == nullptr) return "";
  std::vector<std::string> parts;
  for (const Bytes& qualifier : *qualifiers) parts.push_back(decodeName(qualifier, NameKind::DataSet));
  return join(parts, ".");
}

Date dateIn(const ControlRecord& header) {
  const std::string sent = header.text(TextUnit::TimeSent);
  if (sent.size() < 8) return {};
  try {
    return Date::parse(fmt::format("{}-{}-{}", sent.substr(0, 4), sent.substr(4, 2), sent.substr(6, 2)));
  } catch (const Error&) {
    return {};
  }
}

DataSetImage readSequential(const ControlRecord& description, const NextRecord& next) {
  DataSetImage image{.message = description.items(TextUnit::Message) != nullptr};
  Format& format = image.format;
  format.recfm = {narrow<std::uint8_t>(description.number(TextUnit::RecordFormat) >> 8U)};
  format.lrecl =
      narrow<std::uint32_t>(std::min<std::uint64_t>(description.number(TextUnit::RecordLength), kUnlimitedLrecl));
  format.blksize =
      narrow<std::uint32_t>(std::min<std::uint64_t>(description.number(TextUnit::BlockSize), kLargestBlock));
  if (!format.recfm.isSet()) format.recfm = format.lrecl != 0 ? kRecfmVB : kRecfmU;
  if (format.recfm.fixed() && format.lrecl == 0) format.lrecl = format.blksize;
  std::size_t longest = 0;
  while (const auto record = next()) {
    longest = std::max(longest, record->size());
    if (!format.recfm.fixed()) {
      image.records.add(*record);
      continue;
    }
    // XMIT370 sends a whole block as one record.
    if (format.lrecl == 0 || record->size() % format.lrecl != 0)
      fail(Fault::Corrupt, "the XMIT file has a record of {} bytes in a data set of {}", record->size(), format.text());
    for (std::size_t at = 0; at < record->size(); at += format.lrecl)
      image.records.add(record->subspan(at, format.lrecl));
  }
  // Senders disagree on whether the length counts the descriptor word.
  if (format.recfm.variable() && longest > format.longestRecord())
    format.lrecl = narrow<std::uint32_t>(std::min<std::size_t>(longest + kDescriptorSize, kUnlimitedLrecl));
  if (format.recfm.undefined()) format.blksize = std::max(format.blksize, narrow<std::uint32_t>(longest));
  return image;
}

/// `steps` are the utilities that the sender ran, the first on the data set itself.
DataSetImage readFile(std::span<const ControlRecord> steps, const NextRecord& next) {
  if (steps.empty()) fail(Fault::Corrupt, "the XMIT file holds data that it does not describe");
  for (const ControlRecord& step : steps) {
    const std::string utility = step.text(TextUnit::Utility);
    if (utility != "INMCOPY" && utility != "IEBCOPY")
      fail(Fault::Unsupported,
           "the XMIT file was made by {}; only plain sequential data sets and libraries can be received",
           utility == "AMSCIPHR" ? "enciphering" : printable(utility));
  }
  const bool library = std::any_of(steps.begin(), steps.end(),
                                   [](const ControlRecord& step) { return step.text(TextUnit::Utility) == "IEBCOPY"; });
  DataSetImage image = library ? UnloadReader(next).readMembers() : readSequential(steps.front(), next);
  for (const ControlRecord& step : steps) {
    if (image.dsname.empty()) image.dsname = nameIn(step);
  }
  return image;
}

ControlRecord describe(std::string_view utility, std::uint64_t size, Dsorg dsorg, const Format& format) {
  ControlRecord record(Kind::Utility, 1);
  record.add(TextUnit::Utility, utility)
      .add(TextUnit::Size, size, 4)
      .add(TextUnit::Organisation, static_cast<std::uint16_t>(dsorg), 2);
  if (dsorg == Dsorg::Partitioned) record.add(TextUnit::Type, 0, 1);
  record.add(TextUnit::RecordLength, format.lrecl, 4).add(TextUnit::BlockSize, format.blksize, 4);
  return record.add(TextUnit::RecordFormat,
                    std::uint64_t{format.recfm.bits} << 8U | (dsorg == Dsorg::Partitioned ? 0 : kWithoutDescriptors),
                    2);
}

ControlRecord withName(ControlRecord record, const std::string& dsname) {
  std::vector<Bytes> qualifiers;
  if (!isValidDataSetName(dsname)) return record;
  for (const std::string& qualifier : split(dsname, '.')) qualifiers.push_back(CodePage::cp037().encode(qualifier));
  return record.add(TextUnit::DataSetName, std::move(qualifiers));
}

ControlRecord headerFor(Date sent) {
  std::string time = (sent.isSet() ? sent : Date{1970, 1}).text() + "000000";
  std::erase(time, '-');
  ControlRecord header(Kind::Header);
  header.add(TextUnit::RecordLength, kXmitLrecl, 1);
  for (const TextUnit party : {TextUnit::FromNode, TextUnit::FromUser, TextUnit::ToNode, TextUnit::ToUser})
    header.add(party, "OS360FS");
  return header.add(TextUnit::TimeSent, time).add(TextUnit::FileCount, 1, 1);
}

}  // namespace

std::vector<DataSetImage> readXmit(const ByteSource& source) {
  if (!startsAsXmit(source))
    fail(Fault::Invalid, "it is not an XMIT file, which starts with an INMR01 record; copy other files outside .xmit");
  SegmentReader segments(source);
  const Date sent = dateIn(ControlRecord::decode(segments.next().bytes));
  std::map<std::uint32_t, std::vector<ControlRecord>> steps;
  std::vector<DataSetImage> files;
  std::optional<ControlRecord> ahead;
  const NextRecord nextData = [&]() -> std::optional<ByteView> {
    while (!ahead) {
      const SegmentReader::Record record = segments.next();
      if (!record.control) return record.bytes;
      ahead = ControlRecord::decode(record.bytes);
      if (ahead->kind() == Kind::Installation) ahead.reset();
    }
    return std::nullopt;
  };
  for (std::size_t controls = 0; controls < 4 * kMostFiles; ++controls) {
    if (nextData()) fail(Fault::Corrupt, "the XMIT file holds data that it does not describe");
    const ControlRecord control = std::exchange(ahead, std::nullopt).value();
    if (control.kind() == Kind::Utility) steps[control.file()].push_back(control);
    if (control.kind() == Kind::Data)
      files.emplace_back(readFile(steps[narrow<std::uint32_t>(files.size() + 1)], nextData)).created = sent;
    if (control.kind() != Kind::Trailer) continue;
    if (files.empty() || files.size() < steps.size())
      fail(Fault::Corrupt, "the XMIT file lacks the data of a data set");
    return files;
  }
  fail(Fault::TooLarge, "the XMIT file describes more than {} data sets", kMostFiles);
}

DataSetImage readOneFromXmit(const ByteSource& source) {
  std::vector<DataSetImage> files = readXmit(source);
  if (files.size() > 1) std::erase_if(files, [](const DataSetImage& each) { return each.message; });
  if (files.size() != 1)
    fail(Fault::Invalid, "the XMIT file holds {} data sets; mount it as a source and copy each", files.size());
  return std::move(files.front());
}

void writeXmit(const DataSetImage& dataSet, Spool& out) {
  SegmentWriter segments(out);
  const PutRecord put = [&segments](ByteView record) { segments.put(record); };
  const auto unload = dataSet.partitioned() ? std::optional<UnloadWriter>(dataSet) : std::nullopt;
  const std::uint64_t size = std::min(unload ? unload->bytesOnDisk() : dataSet.records.bytes(), kLargestSize);
  segments.put(headerFor(dataSet.created));
  if (unload) {
    segments.put(withName(describe("IEBCOPY", size, Dsorg::Partitioned, dataSet.format)
                              .add(TextUnit::DirectoryBlocks, unload->directoryBlocks() + 1, 3),
                          dataSet.dsname));
    segments.put(describe("INMCOPY", size, Dsorg::Sequential, unload->format()));
  } else {
    segments.put(withName(describe("INMCOPY", size, Dsorg::Sequential, dataSet.format), dataSet.dsname));
  }
  segments.put(ControlRecord(Kind::Data)
                   .add(TextUnit::Size, size, 4)
                   .add(TextUnit::Organisation, static_cast<std::uint16_t>(Dsorg::Sequential), 2)
                   .add(TextUnit::RecordLength, kXmitLrecl, 2)
                   .add(TextUnit::RecordFormat, kTransmissionFormat, 2));
  if (unload) {
    unload->write(put);
  } else {
    dataSet.records.forEach(put);
  }
  segments.finish();
}

}  // namespace os360
