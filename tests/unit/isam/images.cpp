#include "images.h"

#include <sstream>

namespace os360 {

namespace {

std::vector<DiskRecord> wholeTrack(const TrackIo& io, std::uint32_t track) {
  std::vector<DiskRecord> records = io.readTrack(track);
  records.insert(records.begin(), io.read({track, 0}, 0, 8));
  return records;
}

std::string describe(const std::vector<DiskRecord>& records, std::size_t index) {
  if (index >= records.size()) return "nothing";
  const auto& [address, key, data] = records[index];
  return fmt::format("{} {} ({} bytes)", hex(ByteView(key).last(std::min<std::size_t>(key.size(), 5))),
                     hex(ByteView(data).first(std::min<std::size_t>(data.size(), 14))), data.size());
}

}  // namespace

std::vector<std::string> trackDifferences(DiskVolume& ours, DiskVolume& theirs, const std::string& dsname,
                                          const std::function<void(DiskRecord&)>& excuse) {
  const DataSetLabel label = theirs.vtoc().obtain(dsname);
  if (ours.vtoc().obtain(dsname).extents != label.extents) return {"the extents differ"};
  const TrackIo ourIo = ours.access(label, Deb::Rights::Input, "TEST");
  const TrackIo theirIo = theirs.access(label, Deb::Rights::Input, "TEST");
  std::vector<std::string> lines;
  for (std::uint32_t track = 0; track < ourIo.deb().tracks(); ++track) {
    const std::vector<DiskRecord> a = wholeTrack(ourIo, track);
    std::vector<DiskRecord> b = wholeTrack(theirIo, track);
    for (std::size_t i = 0; i < std::max(a.size(), b.size()) && lines.size() < 6; ++i) {
      if (excuse && i < b.size()) excuse(b[i]);
      if (i < a.size() && i < b.size() && a[i].address == b[i].address && a[i].key == b[i].key &&
          a[i].data == b[i].data)
        continue;
      const Cchh id = ourIo.deb().trackAt(track);
      lines.push_back(fmt::format("cylinder {} head {} record {}: ours {}, theirs {}", id.cylinder, id.head, i,
                                  describe(a, i), describe(b, i)));
    }
  }
  return lines;
}

std::string joined(const std::vector<std::string>& lines) {
  std::string text;
  for (const std::string& line : lines) text += line + "\n";
  return text;
}

std::string hex(ByteView bytes) {
  std::string text;
  for (const std::uint8_t byte : bytes) text += fmt::format("{:02X}", byte);
  return text;
}

DcbAttributes attributesOf(const std::string& words) {
  DcbAttributes attributes;
  std::istringstream stream(words);
  for (std::string word; stream >> word;)
    REQUIRE(attributes.set(word.substr(0, word.find('=')), word.substr(word.find('=') + 1)));
  return attributes;
}

}  // namespace os360
