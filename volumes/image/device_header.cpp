#include "volumes/image/device_header.h"

#include "volumes/base/error.h"

namespace os360 {

DeviceHeader DeviceHeader::of(const DiskModel& model, Form form, bool wide) {
  return {form, wide, model.heads, model.imageTrackSize(), model.typeByte};
}

std::optional<DeviceHeader> DeviceHeader::read(const File& file) {
  std::array<std::uint8_t, kSize> bytes{};
  const std::size_t length = file.read(0, bytes);
  const std::string_view identifier = asText(bytes).substr(0, 8);
  const bool known = std::string_view("PCS").find(identifier[4]) != std::string_view::npos &&
                     (identifier.ends_with("370") || identifier.ends_with("064"));
  if (known && identifier.starts_with("FBA_"))
    fail(Fault::Unsupported, "it is a fixed-block (FBA) disk, and only count-key-data disks are supported");
  if (!known || !identifier.starts_with("CKD_")) return std::nullopt;
  if (length < kSize) fail(Fault::Corrupt, "the image is truncated: it ends inside its header");
  const auto little = [&](std::size_t offset, std::size_t width) {
    return narrow<std::uint32_t>(getNumber(bytes, offset, width, ByteOrder::Little));
  };
  return DeviceHeader{static_cast<Form>(identifier[4]),
                      identifier.ends_with("064"),
                      little(8, 4),
                      little(12, 4),
                      bytes[16],
                      bytes[17],
                      narrow<std::uint16_t>(little(18, 2))};
}

Bytes DeviceHeader::encode() const {
  Bytes bytes(kSize);
  putBytes(bytes, 0, asBytes(fmt::format("CKD_{}{}", static_cast<char>(form), wide ? "064" : "370")));
  putNumber(bytes, 8, 4, heads, ByteOrder::Little);
  putNumber(bytes, 12, 4, trackSize, ByteOrder::Little);
  bytes[16] = typeByte;
  bytes[17] = fileNumber;
  putNumber(bytes, 18, 2, lastCylinder, ByteOrder::Little);
  return bytes;
}

Geometry DeviceHeader::geometry(std::uint64_t cylinders) const {
  if (findDiskModel(typeByte, 1) == nullptr)
    fail(Fault::Unsupported, "its device type (code {:02X}) is not supported", typeByte);
  if (cylinders == 0 || cylinders > 0xFFFF)
    fail(cylinders == 0 ? Fault::Corrupt : Fault::Unsupported, "it has {} cylinders, and a volume must have 1 to 65535",
         cylinders);
  const DiskModel* model = nullptr;
  // Hercules 4 allows more cylinders than any model had; the largest then stands in.
  for (const DiskModel& candidate : diskModels()) {
    if (candidate.typeByte != typeByte || candidate.heads != heads || candidate.imageTrackSize() != trackSize) continue;
    if (model == nullptr || cylinders > std::uint32_t{model->cylinders} + model->alternates) model = &candidate;
  }
  if (model == nullptr)
    fail(Fault::Corrupt, "its header gives {} heads and {}-byte tracks, which no {} has", heads, trackSize,
         findDiskModel(typeByte, 1)->type());
  return {model, narrow<std::uint32_t>(cylinders)};
}

}  // namespace os360
