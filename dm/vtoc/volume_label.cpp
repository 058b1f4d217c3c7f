#include "dm/vtoc/volume_label.h"

#include "dm/base/names.h"
#include "dm/vtoc/dscb.h"
#include "volumes/base/code_page.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kLabelLength = 80;
constexpr std::size_t kSerialAt = 4;
constexpr std::size_t kVtocAt = 11;
constexpr std::size_t kOwnerAt = 41;
constexpr std::size_t kOwnerLength = 10;
constexpr std::uint8_t kSystemPriority = 255;

std::vector<DiskRecord> trackZero(const std::string& serial, const std::string& owner, Cchhr vtoc) {
  // Loading from the volume gives a disabled wait.
  const Bytes ipl1{0x00, 0x06, 0, 0, 0, 0, 0, 0x0F, 0x03, 0, 0, 0, 0, 0, 0, 0x01, 0, 0, 0, 0, 0, 0, 0, 0};
  Bytes label = ebcdicField("VOL1", kLabelLength);
  putBytes(label, kSerialAt, ebcdicField(serial, kSerialLength));
  vtoc.encode(label, kVtocAt);
  putBytes(label, kOwnerAt, ebcdicField(owner, kOwnerLength));
  return {{{0, 1}, ebcdicField("IPL1", 4), ipl1},
          {{0, 2}, ebcdicField("IPL2", 4), Bytes(144)},
          {{0, 3}, ebcdicField("VOL1", 4), label}};
}

}  // namespace

TrackIo systemAccess(Ios& ios, Ucb& ucb, TrackRange tracks, Deb::Rights rights, const char* macro) {
  return {ios, Deb(ucb, {Extent::of(tracks, ucb.geometry, false)}, rights, nullptr, kSystemPriority), macro};
}

VolumeLabel VolumeLabel::read(Ios& ios, Ucb& ucb) {
  const std::vector<DiskRecord> records = systemAccess(ios, ucb, {0, 1}, Deb::Rights::Input, "MOUNT").readTrack(0);
  if (records.size() < 3 || records[2].data.size() < kLabelLength ||
      !sameBytes(slice(records[2].data, 0, 4), ebcdicField("VOL1", 4))) {
    fail(Fault::Corrupt, "the volume has no label; mkvol makes volumes that are ready for use");
  }
  const Bytes& data = records[2].data;
  const bool iplText = records[0].data.size() > 16 && records[0].data[16] != 0 && records[1].data.size() > 41 &&
                       get16(records[1].data, 40) != 0;
  return {decodeName(slice(data, kSerialAt, kSerialLength), NameKind::Simple),
          CodePage::cp037().decode(withoutTrailingBlanks(slice(data, kOwnerAt, kOwnerLength))),
          Cchhr::decode(data, kVtocAt), iplText};
}

void initialiseVolume(Ios& ios, Ucb& ucb, const std::string& serial, const std::string& owner,
                      std::uint32_t vtocTracks) {
  requireValidSerial(serial);
  const Geometry& geometry = ucb.geometry;
  const std::uint32_t usable =
      std::min<std::uint32_t>(geometry.cylinders, geometry.model->cylinders) * geometry.heads();
  const std::uint32_t perTrack = geometry.model->recordsPerTrack(kDscbKeyLength, sizeof(Dscb) - kDscbKeyLength);
  const std::uint32_t most = std::min(usable - 1, 0xFFFF / perTrack);
  if (vtocTracks == 0 || vtocTracks > most)
    fail(Fault::Invalid, "the VTOC of this volume can have 1 to {} tracks, not {}", most, vtocTracks);
  const TrackIo io = systemAccess(ios, ucb, {0, 1 + vtocTracks}, Deb::Rights::Output, "INIT");
  const Cchh start = geometry.trackAt(1);
  io.format(trackZero(serial, owner, {start, 1}));

  Dscb format4 = Format4::create(geometry, Extent::of({1, vtocTracks}, geometry, false));
  Format4{{start, 2}, narrow<std::uint16_t>(vtocTracks * perTrack - 2)}.encode(format4);
  const TrackRange free{1 + vtocTracks, usable - 1 - vtocTracks};
  const std::array<Dscb, 2> first{format4, encodeFormat5({&free, free.count > 0 ? 1U : 0U}, geometry).value().front()};
  for (std::uint32_t track = 1; track <= vtocTracks; ++track) {
    std::vector<DiskRecord> records;
    for (std::uint32_t index = 0; index < perTrack; ++index) {
      const Dscb dscb = track == 1 && index < first.size() ? first.at(index) : Dscb{};
      records.push_back({{track, narrow<std::uint8_t>(index + 1)},
                         toBytes(slice(dscb, 0, kDscbKeyLength)),
                         toBytes(ByteView(dscb).subspan(kDscbKeyLength))});
    }
    io.format(records);
  }
}

}  // namespace os360
