#include "volumes/image/shadow_identity.h"

#include <set>

#include "volumes/base/code_page.h"
#include "volumes/base/error.h"
#include "volumes/image/cckd_image.h"

namespace os360 {

namespace {

using Chain = std::span<const CckdFile>;
using Verdict = Kinship::Verdict;

// In the device header. Hercules has taken its reserved bytes from the front, so the mark is at the very end.
constexpr std::size_t kDeviceSerialAt = 20;
constexpr std::size_t kDeviceSerialLength = 12;
constexpr std::size_t kMarkAt = 496;
constexpr std::string_view kMarkName = "OS360SF1";

// In a label's or a DSCB's key and data together.
constexpr std::size_t kSerialLength = 6;
constexpr std::size_t kLabelSerialAt = 8;
constexpr std::size_t kLabelVtocAt = 15;
constexpr std::size_t kLabelLength = 84;
constexpr std::size_t kDscbLength = 140;
constexpr std::size_t kDscbFormatAt = 44;
constexpr std::size_t kFirstVolumeAt = 45;
constexpr std::size_t kVolumeSequenceAt = 51;
constexpr std::size_t kDataSetIdentityLength = 56;  // Name, first volume, sequence number and date of creation.
constexpr std::size_t kVtocLastTrackAt = 111;

// The mark depends on this number.
constexpr std::uint64_t kMostVtocTracks = 32;

/// The key and data of each record that has this length.
std::vector<ByteView> recordsOfLength(ByteView track, std::size_t length) {
  std::vector<ByteView> records;
  for (std::size_t at = kHomeAddressSize; !isEndMarker(track, at);) {
    const std::size_t size = Count::decode(track, at).keyAndData();
    if (size == length) records.push_back(slice(track, at + Count::kSize, size));
    at += Count::kSize + size;
  }
  return records;
}

/// What a chain's label and the start of its VTOC say.
struct VolumeOutline {
  struct DataSet {
    Bytes identity;
    Bytes firstVolume;  ///< Empty unless this is that volume, as far as the DSCB knows.
    bool inTopFile;
  };

  Bytes serial;  ///< Empty without a label.
  bool hasVtoc = false;
  std::vector<DataSet> dataSets;
  std::uint64_t fingerprint = 0;  ///< Of those tracks, however they are stored; 0 if one is damaged.

  explicit VolumeOutline(Chain chain) {
    try {
      read(chain);
      fingerprint |= 1U;
    } catch (const Error& error) {
      if (error.fault() != Fault::Corrupt) throw;
      fingerprint = 0;
    }
  }

 private:
  void read(Chain chain) {
    const Geometry geometry = chain.front().geometry();
    const Bytes labels = readThrough(chain, 0);
    fingerprint = checksum(labels);
    std::uint64_t first = 0;
    for (const ByteView label : recordsOfLength(labels, kLabelLength)) {
      if (!serial.empty() || !sameBytes(label.first(4), ebcdicField("VOL1", 4))) continue;
      serial = toBytes(slice(label, kLabelSerialAt, kSerialLength));
      first = geometry.numberOf(Cchh::decode(label, kLabelVtocAt));
    }
    if (serial.empty()) return;
    std::uint64_t last = first;
    for (std::uint64_t number = first; number <= last && number < geometry.tracks(); ++number) {
      const Bytes track = readThrough(chain, number);
      const bool inTopFile = chain.back().find(number).has_value();
      for (const ByteView dscb : recordsOfLength(track, kDscbLength)) {
        if (dscb[kDscbFormatAt] == 0xF4 && !std::exchange(hasVtoc, true))
          last = std::min<std::uint64_t>(geometry.numberOf(Cchh::decode(dscb, kVtocLastTrackAt)),
                                         first + kMostVtocTracks - 1);
        if (dscb[kDscbFormatAt] == 0xF1) add(dscb, inTopFile);
      }
      if (hasVtoc) fingerprint = checksum(track, fingerprint);
    }
  }

  void add(ByteView dscb, bool inTopFile) {
    const ByteView named = slice(dscb, kFirstVolumeAt, kSerialLength);
    const bool telling =
        get16(dscb, kVolumeSequenceAt) <= 1 && !allBytesAre(named, 0) && !allBytesAre(named, kEbcdicBlank);
    dataSets.push_back({toBytes(dscb.first(kDataSetIdentityLength)), telling ? toBytes(named) : Bytes(), inTopFile});
  }
};

/// 0 if the file has none.
std::uint64_t markOf(const CckdFile& file) {
  const Bytes mark = file.file().readExactly(kMarkAt, DeviceHeader::kSize - kMarkAt);
  return asText(mark).starts_with(kMarkName) ? getNumber(mark, kMarkName.size(), 8) : 0;
}

/// The number that Hercules 4 gives a new image and copies to its shadow files; empty if there is none.
Bytes deviceSerialOf(const CckdFile& file) {
  Bytes serial = file.file().readExactly(kDeviceSerialAt, kDeviceSerialLength);
  return allBytesAre(serial, 0) ? Bytes() : serial;
}

std::string serialText(ByteView serial) { return CodePage::cp037().decode(withoutTrailingBlanks(serial)); }

/// What the data sets on the VTOC tracks of a shadow file say.
struct Testimony {
  bool madeHere = false;  ///< One of them names this volume.
  bool shared = false;    ///< One of them is in the files below as well.
  std::string otherVolume;

  Testimony(const VolumeOutline& below, const VolumeOutline& above) {
    std::set<Bytes> identities;
    // A volume that was once renamed or restored names others with good reason.
    std::set<Bytes> serials{{}, below.serial};
    for (const VolumeOutline::DataSet& dataSet : below.dataSets) {
      identities.insert(dataSet.identity);
      serials.insert(dataSet.firstVolume);
    }
    for (const VolumeOutline::DataSet& dataSet : above.dataSets) {
      if (!dataSet.inTopFile) continue;
      madeHere = madeHere || dataSet.firstVolume == below.serial;
      shared = shared || identities.contains(dataSet.identity);
      if (!serials.contains(dataSet.firstVolume)) otherVolume = serialText(dataSet.firstVolume);
    }
  }
};

Kinship judgeByContents(Chain chain, const VolumeOutline& below) {
  const VolumeOutline above(chain);
  const Bytes baseNumber = deviceSerialOf(chain.front());
  const Bytes ownNumber = deviceSerialOf(chain.back());
  const bool numbered = !baseNumber.empty() && !ownNumber.empty();
  const bool sameNumber = numbered && baseNumber == ownNumber;
  bool proven = sameNumber;
  if (!below.serial.empty() && below.fingerprint != 0 && above.fingerprint != 0) {
    const Testimony testimony(below, above);
    const bool related = testimony.madeHere || testimony.shared || sameNumber;
    // The system can rename or initialise a volume, and its shadow file then looks just like another volume's.
    if (above.serial != below.serial && !related) {
      return {numbered ? Verdict::Foreign : Verdict::Doubtful,
              fmt::format("it labels the volume {}, not {}", serialText(above.serial), serialText(below.serial))};
    }
    if (!related && !testimony.otherVolume.empty())
      return {Verdict::Foreign, fmt::format("its data sets were made on volume {}", testimony.otherVolume)};
    if (!related && below.hasVtoc && !above.hasVtoc)
      return {Verdict::Foreign, "it has other data in place of the VTOC"};
    proven = proven || (related && testimony.otherVolume.empty());
  }
  if (numbered && !sameNumber)
    return {Verdict::Doubtful, "its device serial number, which dasdser shows, is not the base's"};
  return {proven ? Verdict::Own : Verdict::Unknown};
}

}  // namespace

Kinship judgeShadow(Chain chain, bool mayInherit) {
  const CckdFile& shadow = chain.back();
  const Chain lower = chain.first(chain.size() - 1);
  if (!shadow.isShadow()) return {Verdict::Foreign, "it is a base image"};
  if (shadow.geometry() != lower.front().geometry())
    return {Verdict::Foreign, "it is for a disk of another type or size"};
  if (shadow.layout().wide != lower.front().layout().wide)
    return {Verdict::Foreign, "only one of them is a CCKD64 file; convert the other with convto64"};
  const VolumeOutline below(lower);
  const std::uint64_t mark = markOf(shadow);
  const bool inherited = mayInherit && lower.back().isShadow() && mark == markOf(lower.back());
  if (mark == 0 || below.fingerprint == 0 || inherited) return judgeByContents(chain, below);
  if (mark == below.fingerprint) return {Verdict::Own};
  return {Verdict::Foreign, "it was started on another volume, or this one has changed under it since"};
}

void markShadow(File& shadow, Chain below) {
  Bytes mark = toBytes(asBytes(kMarkName));
  mark.resize(DeviceHeader::kSize - kMarkAt);
  putNumber(mark, kMarkName.size(), 8, VolumeOutline(below).fingerprint);
  shadow.write(kMarkAt, mark);
}

}  // namespace os360
