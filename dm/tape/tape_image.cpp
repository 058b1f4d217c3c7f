#include "dm/base/names.h"
#include "dm/tape/tape_volume.h"
#include "volumes/base/error.h"
#include "volumes/image/device_header.h"
#include "volumes/tape/aws_container.h"
#include "volumes/tape/tape_drive.h"

namespace os360 {

namespace {

constexpr std::uint32_t kNineTrack2400 = 0x30008001;
constexpr std::size_t kLongestOwner = 10;

TapeVolume::Start readStart(Ios& ios, Ucb& ucb) {
  const TapeIo io(ios, Deb(ucb, {}, Deb::Rights::Input), "MOUNT");
  std::vector<Bytes> first = io.read(0, 1, kTapeLabelLength + 1);
  if (first.empty()) first = io.read(1, 1, kTapeLabelLength + 1);  // Behind a leading tape mark.
  if (first.empty()) return {};
  if (isTapeLabel(first.front(), "VOL1")) return {true, TapeVolumeLabel::decode(first.front())};
  return {isTapeLabel(first.front(), "HDR1")};
}

// An interrupted checkpoint may have left the start of the file unrecognisable. Only AWS and HET are ever written.
std::unique_ptr<TapeContainer> containerOf(Host& host, const std::string& path) {
  const auto file = host.open(path, FileAccess::Read);
  if (DeviceHeader::read(*file)) return nullptr;
  if (host.exists(Journal::pathFor(host.resolve(path)))) return std::make_unique<AwsContainer>(*file);
  return recogniseContainer(*file);
}

OpenedImage openSlices(Host& host, const ImageSpec& image, const TapeContainer& container) {
  Medium::Options options = mediumOptions(image);
  if (options.readOnlyReason.empty()) options.readOnlyReason = container.readOnlyReason();
  if (options.readOnlyReason.empty() && (!image.shadowFolder.empty() || !image.shadowTemplate.empty()))
    options.readOnlyReason = "tapes have no shadow files; mount a copy of it to write";
  auto store = std::make_unique<SlicedFile>(openImageFile(host, host.resolve(image.path), options));
  return {std::move(store), options};
}

std::unique_ptr<TapeContainer> requireContainer(Host& host, const ImageSpec& image) {
  auto container = containerOf(host, host.resolve(image.path));
  if (!container) fail(Fault::Invalid, "it is not an AWS, HET or SIMH tape image");
  return container;
}

}  // namespace

std::string volumeNameFor(const std::string& path) {
  const std::string file = fileNameOf(path);
  std::string name;
  for (const std::uint8_t byte :
       asBytes(std::string_view(file).substr(0, file.rfind('.') == 0 ? file.size() : file.rfind('.')))) {
    const bool plain = byte >= ' ' && byte != 0x7F && (byte != '.' || !name.empty());
    name += plain ? std::string(1, static_cast<char>(byte)) : "_";
  }
  return name;
}

bool isTapeImage(Host& host, const std::string& path) { return containerOf(host, path) != nullptr; }

OpenedImage openTapeImage(Host& host, const ImageSpec& image) {
  return openSlices(host, image, *requireContainer(host, image));
}

TapeVolume& attachTape(System& system, const ImageSpec& image, std::uint64_t capacity, const ChannelSet& channels) {
  auto container = requireContainer(system.media().host(), image);
  OpenedImage opened = openSlices(system.media().host(), image, *container);
  Medium& medium = system.media().add(std::move(opened.store), opened.options);
  Ucb& ucb = system.ios().attach({fileNameOf(image.path), DeviceClass::Tape, kNineTrack2400,
                                  std::make_unique<TapeDrive>(medium, std::move(container), capacity), &medium},
                                 channels);
  return dynamic_cast<TapeVolume&>(
      system.addVolume(std::make_unique<TapeVolume>(system, ucb, readStart(system.ios(), ucb), capacity != 0)));
}

void createTapeImage(Host& host, const std::string& path, const std::optional<TapeVolumeLabel>& label,
                     Compression compression) {
  std::vector<Bytes> frames(2);
  if (label) {
    requireValidSerial(label->serial);
    if (label->owner.size() > kLongestOwner)
      fail(Fault::Invalid, "a tape's owner has at most {} characters", kLongestOwner);
    frames = {label->encode(), dummyTapeHeader(), {}};
  }
  const auto file = host.open(path, FileAccess::Create);
  file->write(0, AwsContainer::encode(frames, compression));
  file->sync();
  host.syncFolderOf(path);
}

}  // namespace os360
