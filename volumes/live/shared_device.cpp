#include "volumes/live/shared_device.h"

#include "volumes/base/error.h"
#include "volumes/base/log.h"
#include "volumes/disk/track_image.h"

namespace os360 {

enum class SharedDevice::Request : std::uint8_t {
  Connect = 0xE0,
  Disconnect = 0xE1,
  Start = 0xE2,
  End = 0xE3,
  Release = 0xE7,
  Read = 0xE8,
  Write = 0xE9,
  Query = 0xEB
};

namespace {

constexpr std::size_t kHeaderSize = 8;
constexpr std::size_t kTrackNumberSize = 4;
constexpr std::size_t kLongestComplaint = 200;

// The flags of requests.
constexpr std::uint8_t kVersionAndRelease = 0x01;
constexpr std::uint8_t kDoNotWait = 0x80;
constexpr std::uint8_t kCharacteristics = 0x41;
constexpr std::uint8_t kCylinders = 0x48;

// The codes of answers.
constexpr std::uint8_t kDone = 0x00;
constexpr std::uint8_t kRefusedBit = 0x80;
constexpr std::uint8_t kIoError = 0x40;
constexpr std::uint8_t kBusy = 0x20;
constexpr std::uint8_t kPurge = 0x08;

}  // namespace

SharedDevice::SharedDevice(std::unique_ptr<Wire> wire, std::uint16_t number) : wire_(std::move(wire)), number_(number) {
  const Answer answer = ask(Request::Connect, kVersionAndRelease);
  if (answer.data.size() != 2) failSenseless();
  clientId_ = get16(answer.data, 0);
  geometry_ = askGeometry();
}

SharedDevice::~SharedDevice() {
  try {
    if (wire_) wire_->send(message(Request::Disconnect, 0, {}), LiveClock::now());
  } catch (const Error&) {
    // Closing the connection says the same.
  }
}

Bytes SharedDevice::message(Request request, std::uint8_t flag, ByteView data) const {
  Bytes bytes(kHeaderSize);
  bytes[0] = static_cast<std::uint8_t>(request);
  bytes[1] = flag;
  put16(bytes, 2, number_);
  put16(bytes, 4, narrow<std::uint16_t>(data.size()));
  put16(bytes, 6, clientId_);
  append(bytes, data);
  return bytes;
}

void SharedDevice::failSenseless() {
  wire_.reset();
  fail(Fault::Io, "its answers are not those of Hercules' shared-device server");
}

// The wire is given back only after a good answer. Closing it otherwise also makes Hercules end our hold.
SharedDevice::Answer SharedDevice::ask(Request request, std::uint8_t flag, ByteView data,
                                       std::initializer_list<std::uint8_t> allowed) {
  std::unique_ptr<Wire> wire = std::move(wire_);
  const auto deadline = LiveClock::now() + kAnswerWithin;
  wire->send(message(request, flag, data), deadline);
  std::array<std::uint8_t, kHeaderSize> header{};
  wire->receive(header, deadline);
  const bool refused = (header[0] & kRefusedBit) != 0;
  if (!refused && (get16(header, 2) != number_ || (header[0] != kDone && std::ranges::count(allowed, header[0]) == 0)))
    failSenseless();
  Answer answer{header[0], Bytes(get16(header, 4))};
  wire->receive(answer.data, deadline);
  if (refused) {
    const std::string_view text = asText(answer.data).substr(0, kLongestComplaint);
    fail(request == Request::Connect ? Fault::NotFound : Fault::Io, "it says of device {:04X}: {}", number_,
         printable(text.substr(0, text.find('\0'))));
  }
  wire_ = std::move(wire);
  return answer;
}

// Hercules would take a START and a READ for any device, and crash on one that has no tracks.
Geometry SharedDevice::askGeometry() {
  const Bytes size = ask(Request::Query, kCylinders).data;
  if (size.size() != 4) failSenseless();
  const std::uint32_t cylinders = get32(size, 0);
  const Bytes facts = cylinders > 0 ? ask(Request::Query, kCharacteristics).data : Bytes();
  if (facts.size() < 16) fail(Fault::Unsupported, "device {:04X} is not a count-key-data disk", number_);
  const std::string type = fmt::format("{:04X}", get16(facts, 3));
  const DiskModel* model = findDiskModel(facts[4], cylinders);
  if (model == nullptr || model->type() != type || model->heads != get16(facts, 14))
    fail(Fault::Unsupported, "device {:04X} is a {} of {} cylinders and {} heads, which is no known model", number_,
         type, cylinders, get16(facts, 14));
  return {model, cylinders};
}

std::optional<PurgeList> SharedDevice::start() {
  const Answer answer = ask(Request::Start, kDoNotWait, {}, {kBusy, kPurge});
  if (answer.code == kBusy) return std::nullopt;
  if (answer.data.size() % kTrackNumberSize != 0) failSenseless();
  PurgeList list{.overflowed = answer.code == kPurge && answer.data.empty()};
  for (std::size_t at = 0; at < answer.data.size(); at += kTrackNumberSize) {
    if (get32(answer.data, at) >= geometry_.tracks()) failSenseless();
    list.tracks.push_back(get32(answer.data, at));
  }
  return list;
}

// Hercules 3.13 leaves the reserve of a client that has died to the next holder, who would then keep the device.
void SharedDevice::end() {
  ask(Request::Release);
  ask(Request::End);
}

Bytes SharedDevice::read(PageNumber track) {
  std::array<std::uint8_t, kTrackNumberSize> number{};
  put32(number, 0, track);
  Answer answer = ask(Request::Read, 0, number, {kIoError});
  if (answer.code == kIoError) fail(Fault::Corrupt, "Hercules cannot read it; see its log");
  answer.data.resize(std::min<std::size_t>(answer.data.size(), geometry_.model->imageTrackSize()));
  answer.data.resize(checkedTrackLength(answer.data, geometry_.trackAt(track)));
  if (answer.data.front() != 0) fail(Fault::Corrupt, "Hercules has sent it compressed, or with a wrong home address");
  return std::move(answer.data);
}

void SharedDevice::write(PageNumber track, std::size_t offset, ByteView bytes) {
  Bytes data(2 + kTrackNumberSize);
  put16(data, 0, narrow<std::uint16_t>(offset));
  put32(data, 2, track);
  append(data, bytes);
  if (ask(Request::Write, 0, data, {kIoError}).code == kIoError)
    fail(Fault::ReadOnly, "Hercules will not write it, and may have the disk read-only; see its log");
}

}  // namespace os360
