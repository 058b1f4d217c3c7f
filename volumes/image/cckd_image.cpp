#include "volumes/image/cckd_image.h"

#include <unistd.h>

#include "volumes/base/error.h"
#include "volumes/base/log.h"
#include "volumes/host/lease.h"
#include "volumes/journal/journal.h"

namespace os360 {

namespace {

constexpr std::size_t kSmallestCompressed = 512;
constexpr std::size_t kEmptyTrackSize = 29;
constexpr std::size_t kEndOfFileTrackSize = 37;

NullTrack nullKind(const CckdFile& top, std::uint16_t stored) {
  const NullTrack usual = top.layout().defaultNull;
  return stored > 2 || (stored == 0 && usual == NullTrack::Linux) ? usual : static_cast<NullTrack>(stored);
}

Bytes expandTrack(ByteView packed, const DiskModel& model) {
  Bytes image(model.imageTrackSize());
  putBytes(image, 1, slice(packed, 1, kHomeAddressSize - 1));
  image.resize(kHomeAddressSize + expand(static_cast<Compression>(packed[0]), packed.subspan(kHomeAddressSize),
                                         MutableBytes(image).subspan(kHomeAddressSize)));
  if (image.size() < image.capacity() / 2) image.shrink_to_fit();
  return image;
}

}  // namespace

Bytes readThrough(std::span<const CckdFile> chain, PageNumber number) {
  const Geometry geometry = chain.front().geometry();
  if (number >= geometry.tracks()) fail(Fault::Corrupt, "track {} lies beyond the volume", number);
  const Cchh track = geometry.trackAt(number);
  for (auto file = chain.rbegin(); file != chain.rend(); ++file) {
    const auto entry = file->find(number);
    if (!entry) continue;
    if (entry->offset == 0) return nullTrack(track, nullKind(chain.back(), entry->length));
    Bytes image = expandTrack(file->readStored(*entry), *geometry.model);
    image.resize(checkedTrackLength(image, track));
    return image;
  }
  fail(Fault::Corrupt, "its lookup entry refers to a lower file, and there is none");
}

CckdImage::CckdImage(Host& host, std::vector<CckdFile> chain, bool dropEmptyTop, std::vector<std::string> successors)
    : host_(host),
      chain_(std::move(chain)),
      geometry_(chain_.front().geometry()),
      method_(chain_.back().layout().compression),
      dropEmptyTop_(dropEmptyTop),
      successors_(std::move(successors)) {}

CckdImage::~CckdImage() {
  if (!dropEmptyTop_) return;
  try {
    CckdFile& top = chain_.back();
    Lease lease({&top.file()}, gettid());
    lease.release();
    const Lease::Outcome outcome = lease.acquire();
    top.reload();
    const bool alone = outcome == Lease::Outcome::Held || outcome == Lease::Outcome::Unavailable;
    if (alone && top.isEmptyShadow() && top.file().isAtItsPath() && newShadow().empty() &&
        !host_.exists(Journal::pathFor(top.file().path())))
      host_.remove(top.file().path());
  } catch (const std::exception& error) {
    logWarning(fmt::format("cannot remove an unused shadow file: {}", error.what()));
  }
}

Bytes CckdImage::read(PageNumber number) const { return readThrough(chain_, number); }

Bytes CckdImage::pack(ByteView page) const {
  Bytes stored = toBytes(slice(page, 0, kHomeAddressSize));
  if (page.size() < kSmallestCompressed || !compress(method_, page.subspan(kHomeAddressSize), stored))
    return toBytes(page);
  stored[0] = static_cast<std::uint8_t>(method_);
  return stored;
}

Bytes CckdImage::unpack(ByteView packed) const { return expandTrack(packed, *geometry_.model); }

void CckdImage::write(PageNumber number, ByteView packed) {
  if (number >= geometry_.tracks() || packed.size() > geometry_.model->imageTrackSize())
    fail(Fault::Corrupt, "track {} does not fit the volume", number);
  // Hercules' checker discards a stored track this short, so it becomes a null entry, as Hercules itself makes it.
  const bool plain = get8(packed, 0) == 0;
  if (plain && packed.size() == kEmptyTrackSize) {
    chain_.back().storeNull(number, NullTrack::Empty);
  } else if (plain && packed.size() == kEndOfFileTrackSize && nullKind(chain_.back(), 0) == NullTrack::EndOfFile) {
    chain_.back().storeNull(number, NullTrack::EndOfFile);
  } else {
    chain_.back().store(number, packed);
  }
}

void CckdImage::requireSound() {
  try {
    const CckdFile& top = chain_.back();
    top.requireNoLostTracks(top.survey(top.layout().opened));
  } catch (const Error& error) {
    fail(Fault::ReadOnly, "{} is damaged ({}); run chkvol on it", chain_.back().file().path(), error.what());
  }
}

void CckdImage::requireRoom(std::size_t pages, std::uint64_t bytes) const {
  const CckdLayout& layout = chain_.back().layout();
  if (layout.wide) return;
  const std::uint64_t tables = std::min<std::uint64_t>(pages, layout.tables) * layout.tableSize();
  const std::uint64_t freeList = (layout.space.freeAreas + 2 * pages + 1) * layout.entrySize();
  if (chain_.back().file().size() + bytes + tables + freeList >= layout.passThrough()) {
    fail(Fault::NoSpace, "{} would pass the 4 GiB limit of its format; compact it with cckdcomp, or add a shadow file",
         chain_.back().file().path());
  }
}

void CckdImage::reload() {
  for (CckdFile& file : chain_) file.reload();
}

std::vector<File*> CckdImage::lowerFiles() const {
  std::vector<File*> files;
  for (std::size_t i = 0; i + 1 < chain_.size(); ++i) files.push_back(&chain_[i].file());
  return files;
}

bool CckdImage::isMarkedOpen(const File& file) const {
  return std::any_of(chain_.begin(), chain_.end(),
                     [&](const CckdFile& each) { return &each.file() == &file && each.layout().opened; });
}

std::string CckdImage::newShadow() const {
  const auto found = std::find_if(successors_.begin(), successors_.end(),
                                  [this](const std::string& path) { return host_.exists(path); });
  return found == successors_.end() ? "" : *found;
}

}  // namespace os360
