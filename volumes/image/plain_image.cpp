#include "volumes/image/plain_image.h"

#include "volumes/base/error.h"
#include "volumes/disk/track_image.h"
#include "volumes/image/image_names.h"

namespace os360 {

PlainImage::PlainImage(Host& host, std::unique_ptr<File> first, FileAccess access) {
  const DeviceHeader header = DeviceHeader::read(*first).value();
  if (header.fileNumber > 1)
    fail(Fault::Invalid, "it is part {} of a split volume; name the first part", header.fileNumber);
  const DiskModel& model = *header.geometry(1).model;
  const std::uint64_t cylinderSize = std::uint64_t{model.heads} * model.imageTrackSize();
  const std::string firstPath = first->path();
  std::uint64_t cylinders = 0;
  for (std::unique_ptr<File> file = std::move(first);;) {
    const auto own = DeviceHeader::read(*file);
    if (!own || own->heads != header.heads || own->trackSize != header.trackSize ||
        (!parts_.empty() && own->fileNumber != parts_.size() + 1)) {
      fail(Fault::Corrupt, "{} is not part {} of this volume", file->path(), parts_.size() + 1);
    }
    const std::uint64_t body = file->size() - DeviceHeader::kSize;
    const std::uint64_t end = cylinders + body / cylinderSize;
    const bool last = own->lastCylinder == 0 || (parts_.empty() && own->lastCylinder == end);
    if (body == 0 || body % cylinderSize != 0 || (!last && own->lastCylinder + 1U != end)) {
      fail(Fault::Corrupt, "the image is truncated: {} ends in cylinder {}; fetch or copy it again",
           fileNameOf(file->path()), end);
    }
    parts_.push_back({std::move(file), cylinders * model.heads});
    cylinders = end;
    if (last) break;
    file = host.open(splitPartPath(firstPath, parts_.size() + 1), access);
  }
  geometry_ = header.geometry(cylinders);
}

void PlainImage::format(File& file, Geometry geometry, const std::function<void()>& progress) {
  file.write(0, DeviceHeader::of(*geometry.model, DeviceHeader::Form::Plain, false).encode());
  const std::size_t trackSize = geometry.model->imageTrackSize();
  Bytes cylinder(trackSize * geometry.heads());
  for (std::uint64_t number = 0; number < geometry.cylinders; ++number) {
    for (std::size_t head = 0; head < geometry.heads(); ++head) {
      putBytes(cylinder, head * trackSize,
               nullTrack(geometry.trackAt(number * geometry.heads() + head), NullTrack::Empty));
    }
    file.write(DeviceHeader::kSize + number * cylinder.size(), cylinder);
    progress();
  }
}

std::pair<File*, std::uint64_t> PlainImage::locate(PageNumber track) const {
  if (track >= geometry_.tracks()) fail(Fault::Corrupt, "track {} lies beyond the volume", track);
  const auto part =
      std::find_if(parts_.rbegin(), parts_.rend(), [track](const Part& each) { return each.firstTrack <= track; });
  return {part->file.get(), DeviceHeader::kSize + (track - part->firstTrack) * geometry_.model->imageTrackSize()};
}

Bytes PlainImage::read(PageNumber number) const {
  const auto [file, offset] = locate(number);
  Bytes image = file->readExactly(offset, geometry_.model->imageTrackSize());
  image.resize(checkedTrackLength(image, geometry_.trackAt(number)));
  if (image.size() < image.capacity() / 2) image.shrink_to_fit();
  return image;
}

void PlainImage::write(PageNumber number, ByteView packed) {
  const auto [file, offset] = locate(number);
  Bytes slot(geometry_.model->imageTrackSize());
  putBytes(slot, 0, packed);
  file->write(offset, slot);
}

void PlainImage::finishCheckpoint() {
  for (const Part& part : parts_) part.file->sync();
}

std::vector<File*> PlainImage::files() const {
  std::vector<File*> files;
  files.reserve(parts_.size());
  for (const Part& part : parts_) files.push_back(part.file.get());
  return files;
}

}  // namespace os360
