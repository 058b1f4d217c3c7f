#include "mkvol/check/container_check.h"

#include "volumes/base/error.h"
#include "volumes/image/cckd_image.h"

namespace os360 {

namespace {

using Remedy = Report::Remedy;

constexpr std::uint32_t kTracksAtOnce = 512;

/// Hercules may list one gap as several areas that touch.
std::vector<FileArea> withNeighboursJoined(const std::vector<FileArea>& areas) {
  std::vector<FileArea> result;
  for (const FileArea& area : areas) {
    if (!result.empty() && result.back().end() == area.offset) {
      result.back().length += area.length;
    } else {
      result.push_back(area);
    }
  }
  return result;
}

void checkSpace(const CckdFile& file, const CckdFile::Survey& survey, const std::string& where, Remedy remedy,
                Report& report) {
  const SpaceCounters& stated = file.layout().space;
  const auto compare = [&](const char* what, std::uint64_t said, std::uint64_t found) {
    if (said != found) report.fault(where, fmt::format("its header gives {} as {}, not {}", what, said, found), remedy);
  };
  std::vector<FileArea> gaps = survey.gaps;
  if (stated.size > survey.space.size) gaps.push_back({survey.space.size, stated.size - survey.space.size});
  compare("its size", stated.size, std::max(stated.size, survey.space.size));
  compare("the bytes in use", stated.used, survey.space.used);
  compare("the free bytes", stated.freeTotal, std::max(stated.size, survey.space.size) - survey.space.used);
  compare("the free bytes within tracks", stated.embedded, survey.space.embedded);
  try {
    const std::vector<FileArea> listed = file.layout().readFreeList(file.file());
    std::uint64_t largest = 0;
    for (const FileArea& area : listed) largest = std::max(largest, area.length);
    compare("the number of free areas", stated.freeAreas, listed.size());
    compare("the largest free area", stated.largestFree, largest);
    if (withNeighboursJoined(listed) != gaps)
      report.fault(where, "its free list is not the space that tracks and tables leave", remedy);
  } catch (const Error& error) {
    if (error.fault() != Fault::Corrupt) throw;
    report.fault(where, fmt::format("its free list cannot be read: {}", error.what()), remedy);
  }
}

std::string faultOfTrack(ByteView image, const DiskModel& model) {
  if (isEndMarker(image, kHomeAddressSize)) return "it has no record 0";
  std::uint32_t used = 0;
  std::size_t at = kHomeAddressSize + Count::kSize + Count::decode(image, kHomeAddressSize).keyAndData();
  while (!isEndMarker(image, at)) {
    const Count count = Count::decode(image, at);
    if (count.dataLength > 0 && used + model.lastCost(count.keyLength, count.dataLength) > model.trackLength)
      return fmt::format("record {} goes beyond what a {} track holds", count.id.record, model.type());
    // IEBCOPY fills tracks as if an end-of-file record had no data byte.
    used += model.cost(count.keyLength, count.dataLength) - (count.dataLength == 0 ? 1 : 0);
    at += Count::kSize + count.keyAndData();
  }
  return "";
}

}  // namespace

bool checkJournal(Host& host, const std::vector<File*>& files, Report& report) {
  const std::string path = Journal::pathFor(files.front()->path());
  if (!host.exists(path)) return false;
  const Journal::Recovery recovery = Journal::recover(host, files, FileAccess::Read).second;
  if (const std::string obstacle = recovery.obstacle(); !obstacle.empty()) {
    report.fault(fileNameOf(path), obstacle + "; choose --apply-stale-journal or --set-aside-journal");
  } else {
    report.fault(fileNameOf(path),
                 "an interrupted run left this journal; finish it before another program uses the image",
                 Remedy::Journal);
  }
  return true;
}

void checkCompressedFiles(const PageStore& store, bool journalPending, Report& report) {
  const auto* image = dynamic_cast<const CckdImage*>(&store);
  if (image == nullptr) return;
  for (const CckdFile& file : image->chain()) {
    const std::string where = fileNameOf(file.file().path());
    const bool top = &file == &image->chain().back();
    report.attempt(where, [&] {
      const CckdFile::Survey survey = file.survey(false);
      file.requireNoLostTracks(survey);
      // Nothing writes a file that lies under a shadow, so its free space does not matter until they are merged.
      const Remedy remedy = top ? Remedy::Container : Remedy::None;
      if (!file.layout().opened) {
        checkSpace(file, survey, where, remedy, report);
      } else if (!top || !journalPending) {
        report.fault(where, "it is marked as open: Hercules is using it, or did not close it", remedy);
      }
    });
  }
}

std::vector<BadTrack> findBadTracks(Medium& medium, const Geometry& geometry, const CheckProgress& progress) {
  std::vector<BadTrack> bad;
  for (std::uint32_t first = 0; first < geometry.tracks(); first += kTracksAtOnce) {
    std::vector<std::string> reasons(std::min(kTracksAtOnce, geometry.tracks() - first));
    parallelFor(reasons.size(), [&](std::size_t i) {
      try {
        reasons[i] = faultOfTrack(*medium.read(first + i), *geometry.model);
      } catch (const Error& error) {
        if (error.fault() == Fault::Io) throw;
        reasons[i] = error.what();
      }
    });
    for (std::uint32_t i = 0; i < reasons.size(); ++i) {
      if (!reasons[i].empty()) bad.push_back({first + i, std::move(reasons[i])});
    }
    progress("tracks", first + reasons.size(), geometry.tracks());
  }
  return bad;
}

}  // namespace os360
