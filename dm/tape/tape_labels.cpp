#include "dm/tape/tape_labels.h"

#include "dm/base/names.h"
#include "dm/base/system_code.h"
#include "volumes/base/code_page.h"
#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

struct LabelField {
  std::size_t offset;
  std::size_t length;
};

constexpr LabelField kName{0, 4};
// VOL1
constexpr LabelField kSerial{4, 6};
constexpr LabelField kVolumeSecurity{10, 1};
constexpr LabelField kOwner{41, 10};
// HDR1, EOF1, EOV1
constexpr LabelField kIdentifier{4, 17};
constexpr LabelField kFirstSerial{21, 6};
constexpr LabelField kVolumeSequence{27, 4};
constexpr LabelField kSequence{31, 4};
constexpr LabelField kGeneration{35, 4};
constexpr LabelField kVersion{39, 2};
constexpr LabelField kCreated{41, 6};
constexpr LabelField kExpires{47, 6};
constexpr LabelField kSecurity{53, 1};
constexpr LabelField kBlockCount{54, 6};
constexpr LabelField kSystem{60, 13};
constexpr LabelField kMillionsOfBlocks{76, 4};
// HDR2, EOF2, EOV2
constexpr LabelField kRecordFormat{4, 1};
constexpr LabelField kBlockSize{5, 5};
constexpr LabelField kRecordLength{10, 5};
constexpr LabelField kDensity{15, 1};
constexpr LabelField kVolumeSwitched{16, 1};
constexpr LabelField kJobAndStep{17, 17};
constexpr LabelField kControlCharacter{36, 1};
constexpr LabelField kBlockAttribute{38, 1};
constexpr LabelField kLargeBlockSize{70, 10};

constexpr std::uint32_t kMillion = 1'000'000;
constexpr std::uint32_t kStoredUnlimitedLrecl = 99999;
constexpr std::uint32_t kLargestBelievedBlock = 256 * kKibibyte;

std::string textAt(ByteView label, LabelField field) {
  return CodePage::cp037().decode(withoutTrailingBlanks(slice(label, field.offset, field.length)));
}
std::optional<std::uint32_t> numberAt(ByteView label, LabelField field) { return parseNumber(textAt(label, field)); }

/// Some programs pad with binary zeros.
std::string nameAt(ByteView label, LabelField field, NameKind kind) {
  ByteView name = slice(label, field.offset, field.length);
  while (!name.empty() && (name.back() == 0 || name.back() == kEbcdicBlank)) name = name.first(name.size() - 1);
  return name.empty() ? "" : decodeName(name, kind);
}

// MVS 3.8 leaves the century blank for ever.
Date dateAt(ByteView label, LabelField field) {
  const std::uint32_t day = numberAt(label, {field.offset + 1, field.length - 1}).value_or(0);
  if (day == 0 || day % 1000 > 366) return {};
  const auto century = numberAt(label, {field.offset, 1});
  const std::uint32_t base = century ? 2000 + 100 * *century : day < 60000 ? 2000 : 1900;
  return {narrow<std::uint16_t>(base + day / 1000), narrow<std::uint16_t>(day % 1000)};
}

void putText(Bytes& label, LabelField field, std::string_view text) {
  putBytes(label, field.offset, ebcdicField(text, field.length));
}
void putDigits(Bytes& label, LabelField field, std::uint32_t value) {
  putText(label, field, fmt::format("{:0{}}", value, field.length));
}
void putName(Bytes& label, LabelField field, const std::string& name) {
  if (const auto stored = encodeName(name, NameKind::DataSet, field.length)) putBytes(label, field.offset, *stored);
}
void putDate(Bytes& label, LabelField field, Date date) {
  putText(label, field,
          fmt::format("{}{:02}{:03}", date.year < 2000 ? " " : std::to_string(date.year / 100 - 20), date.year % 100,
                      date.day));
}

Format decodeFormat(ByteView label) {
  const std::string kind = textAt(label, kRecordFormat);
  if (kind != "F" && kind != "V" && kind != "U") return {};
  const std::string attribute = kind == "U" ? "" : textAt(label, kBlockAttribute);
  const std::string control = textAt(label, kControlCharacter);
  Format format;
  format.recfm = Recfm::parse(kind +
                              (attribute == "R"                       ? "BS"
                               : attribute == "B" || attribute == "S" ? attribute
                                                                      : "") +
                              (control == "A" || control == "M" ? control : ""));
  format.blksize = numberAt(label, kBlockSize).value_or(0);
  if (format.blksize == 0)
    format.blksize = std::min(numberAt(label, kLargeBlockSize).value_or(0), kLargestBelievedBlock);
  format.lrecl = numberAt(label, kRecordLength).value_or(0);
  if (format.recfm.variable()) format.lrecl = std::min(format.lrecl, kUnlimitedLrecl);
  return format;
}

void encodeFormat(Bytes& label, const Format& format) {
  const Recfm recfm = format.recfm;
  const bool spannedOrStandard = recfm.spanned() || recfm.standard();
  putText(label, kRecordFormat, recfm.fixed() ? "F" : recfm.variable() ? "V" : "U");
  putDigits(label, kBlockSize, format.blksize);
  putDigits(label, kRecordLength, format.lrecl == kUnlimitedLrecl ? kStoredUnlimitedLrecl : format.lrecl);
  putText(label, kControlCharacter, recfm.ansiControl() ? "A" : recfm.machineControl() ? "M" : "");
  putText(label, kBlockAttribute, recfm.blocked() ? (spannedOrStandard ? "R" : "B") : spannedOrStandard ? "S" : "");
}

}  // namespace

bool isTapeLabel(ByteView block, std::string_view prefix) {
  return block.size() == kTapeLabelLength && textAt(block, kName).starts_with(prefix);
}

TapeVolumeLabel TapeVolumeLabel::decode(ByteView label) {
  std::string owner = textAt(label, kOwner);
  std::erase_if(owner, [](char each) { return each < ' ' || each > '~'; });
  return {nameAt(label, kSerial, NameKind::Simple), owner};
}

Bytes TapeVolumeLabel::encode() const {
  Bytes label = ebcdicField("VOL1", kTapeLabelLength);
  putName(label, kSerial, serial);
  putDigits(label, kVolumeSecurity, 0);
  putText(label, kOwner, owner);
  return label;
}

TapeLabel TapeLabel::decode(ByteView first, ByteView second) {
  TapeLabel label{nameAt(first, kIdentifier, NameKind::DataSet), nameAt(first, kFirstSerial, NameKind::Simple),
                  numberAt(first, kVolumeSequence).value_or(1), numberAt(first, kSequence).value_or(0)};
  if (const auto generation = numberAt(first, kGeneration))
    label.generation = fmt::format("G{:04}V{:02}", *generation, numberAt(first, kVersion).value_or(0));
  label.created = dateAt(first, kCreated);
  label.expires = dateAt(first, kExpires);
  const auto security = numberAt(first, kSecurity);
  label.protection = security == 1U ? Protection::ReadWrite : security == 3U ? Protection::Write : Protection::None;
  label.blockCount = numberAt(first, kBlockCount);
  label.changed = SystemCode::decode(slice(first, kSystem.offset, kSystem.length)).changed;
  if (!second.empty()) label.format = decodeFormat(second);
  return label;
}

std::vector<Bytes> TapeLabel::encode(std::string_view name) const {
  Bytes first = ebcdicField(fmt::format("{}1", name), kTapeLabelLength);
  putName(first, kIdentifier, identifier);
  putName(first, kFirstSerial, firstSerial);
  putDigits(first, kVolumeSequence, volumeSequence);
  putDigits(first, kSequence, sequence);
  if (!generation.empty()) {
    putText(first, kGeneration, generation.substr(1, kGeneration.length));
    putText(first, kVersion, generation.substr(2 + kGeneration.length));
  }
  putDate(first, kCreated, created);
  putDate(first, kExpires, expires);
  putDigits(first, kSecurity, protection == Protection::ReadWrite ? 1 : protection == Protection::Write ? 3 : 0);
  putDigits(first, kBlockCount, blockCount.value_or(0) % kMillion);
  if (blockCount >= kMillion) putDigits(first, kMillionsOfBlocks, *blockCount / kMillion);
  putBytes(first, kSystem.offset, SystemCode{.changed = changed}.encode());

  Bytes second = ebcdicField(fmt::format("{}2", name), kTapeLabelLength);
  encodeFormat(second, format);
  putDigits(second, kDensity, 2);  // 800 bits an inch, which every nine-track 2400 reads.
  putDigits(second, kVolumeSwitched, volumeSequence > 1 ? 1 : 0);
  putText(second, kJobAndStep, "OS360FS /WRITE");
  return {first, second};
}

std::string TapeLabel::identifierOf(const std::string& dsname) {
  const Bytes stored = encodeName(dsname, NameKind::DataSet, kDataSetNameLength).value_or(Bytes());
  const ByteView name = withoutTrailingBlanks(stored);
  return name.empty() ? "" : decodeName(name.last(std::min(name.size(), kIdentifier.length)), NameKind::DataSet);
}

bool TapeLabel::matches(const std::string& dsname) const {
  if (identifier == identifierOf(dsname)) return true;
  return !generation.empty() && dsname.ends_with("." + generation) &&
         identifier == identifierOf(dsname.substr(0, dsname.rfind('.')));
}

// The system does not check a count of 0, and programs that write their own channel programs leave it so.
bool TapeLabel::agreesWithCount(std::uint32_t blocks) const {
  return blockCount.value_or(0) == 0 || *blockCount == blocks % kMillion;
}

Bytes dummyTapeHeader() {
  return ebcdicField("HDR1" + std::string(kTapeLabelLength - kName.length, '0'), kTapeLabelLength);
}

}  // namespace os360
