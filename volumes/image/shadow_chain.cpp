#include "volumes/image/shadow_chain.h"

#include <unistd.h>

#include "volumes/base/error.h"
#include "volumes/base/log.h"
#include "volumes/host/lease.h"
#include "volumes/journal/medium.h"

namespace os360 {

namespace {

constexpr std::array kNamings{ShadowNaming::Hercules4, ShadowNaming::Hercules3};

bool isPrefixOf(const std::vector<std::string>& start, const std::vector<std::string>& whole) {
  return start.size() <= whole.size() && std::equal(start.begin(), start.end(), whole.begin());
}

}  // namespace

ShadowChain::ShadowChain(Host& host, std::string base) : host_(host), base_(std::move(base)) {
  files_.emplace_back(host_.open(host_.resolve(base_), FileAccess::Read));
}

bool ShadowChain::contains(const std::string& path) const {
  const std::string resolved = host_.resolve(path);
  return std::any_of(files_.begin(), files_.end(),
                     [&](const CckdFile& file) { return file.file().path() == resolved; });
}

Kinship ShadowChain::tryOn(const std::string& path, bool mayInherit) {
  if (contains(path)) return {Kinship::Verdict::Foreign, "it is in the chain already"};
  auto file = host_.open(host_.resolve(path), FileAccess::Read);
  const auto header = DeviceHeader::read(*file);
  if (!header || header->form == DeviceHeader::Form::Plain)
    return {Kinship::Verdict::Foreign, "it is not a compressed disk image"};
  files_.emplace_back(std::move(file));
  Kinship kinship;
  try {
    kinship = judgeShadow(files_, mayInherit);
  } catch (...) {
    files_.pop_back();
    throw;
  }
  if (kinship.verdict == Kinship::Verdict::Foreign) files_.pop_back();
  return kinship;
}

Kinship ShadowChain::judge(const std::string& path, bool mayInherit) {
  try {
    Kinship kinship = tryOn(path, mayInherit);
    if (kinship.verdict != Kinship::Verdict::Foreign) files_.pop_back();
    return kinship;
  } catch (const Error&) {
    return {};  // A file that cannot be read may still be the one that was meant.
  }
}

ShadowChain::Reading ShadowChain::follow(const std::string& pattern, ShadowNaming naming, bool mayInherit) {
  Reading reading{naming};
  for (std::size_t number = 1; number <= kMostShadowFiles; ++number) {
    const std::string path = shadowPath(pattern, number, naming);
    if (!host_.exists(path)) break;
    const Kinship kinship = tryOn(path, mayInherit || number > 1);
    if (kinship.verdict == Kinship::Verdict::Foreign) {
      reading.refusal = fmt::format("{} is not a shadow file of this volume: {}", path, kinship.why);
      break;
    }
    reading.paths.push_back(path);
    reading.kinships.push_back(kinship);
  }
  for (std::size_t i = 0; i < reading.paths.size(); ++i) files_.pop_back();
  return reading;
}

ShadowChain::Reading ShadowChain::chooseReading(const std::string& pattern) {
  Reading current = follow(pattern, ShadowNaming::Hercules4, true);
  if (shadowPath(pattern, 2, ShadowNaming::Hercules3) == shadowPath(pattern, 2, ShadowNaming::Hercules4))
    return current;
  Reading older = follow(pattern, ShadowNaming::Hercules3, true);
  // What the older reading finds may well be another volume's, and is then no fault of the template.
  older.refusal.clear();
  if (isPrefixOf(older.paths, current.paths)) return current;
  const auto differs =
      std::mismatch(older.paths.begin(), older.paths.end(), current.paths.begin(), current.paths.end());
  const auto first = narrow<std::size_t>(differs.first - older.paths.begin());
  const bool proven = older.kinships[first].verdict == Kinship::Verdict::Own;
  if (isPrefixOf(current.paths, older.paths) && (proven || !isWrittenForHercules4(pattern))) return older;
  if (!proven && CckdFile(host_.open(older.paths[first], FileAccess::Read)).isEmptyShadow()) return current;
  doubts_.push_back(fmt::format(
      "Hercules 3 takes sf={} to mean {}, and Hercules 4 takes it to mean {}; give the right files names with one dot",
      pattern, older.paths[first], shadowPath(pattern, first + 1, ShadowNaming::Hercules4)));
  return current.paths.empty() ? older : current;
}

void ShadowChain::adopt(const std::string& pattern, const Reading& reading) {
  const std::size_t count = reading.paths.size();
  for (std::size_t i = 0; i < count; ++i) {
    files_.emplace_back(host_.open(host_.resolve(reading.paths[i]), FileAccess::Read));
    if (reading.kinships[i].verdict != Kinship::Verdict::Doubtful) continue;
    doubts_.push_back(fmt::format(
        "{} may be another volume's shadow file: {}; if it is this one's, merge it with Hercules' sf- command",
        reading.paths[i], reading.kinships[i].why));
  }
  pattern_ = pattern;
  topIsNamed_ = count > 0;
  next_ = shadowPath(pattern, count + 1, reading.naming);
  successors_.push_back(next_);
  if (!reading.refusal.empty()) return;
  for (std::size_t number = count + 2; number <= kMostShadowFiles; ++number) {
    const std::string later = shadowPath(pattern, number, reading.naming);
    if (!host_.exists(later) || !isShadowFile(host_, later)) continue;
    doubts_.push_back(fmt::format(
        "the shadow file {} is not attached, because {} is missing below it; put that back, or remove the later one",
        later, next_));
    return;
  }
}

void ShadowChain::addTemplate(const std::string& pattern) {
  const Reading reading = chooseReading(pattern);
  if (!reading.refusal.empty())
    fail(Fault::Invalid, "{}; correct sf=, or put back the base that it was made on", reading.refusal);
  adopt(pattern, reading);
  if (reading.paths.empty() && doubts_.empty()) lookForWhatWasMeant(pattern);
}

void ShadowChain::addFolder(const std::string& folder) {
  const std::string pattern = shadowTemplateIn(folder, files_.front().file().path());
  const std::string first = shadowPath(pattern, 1, ShadowNaming::Hercules4);
  if (files_.size() > 1 && host_.exists(first) && host_.resolve(first) == files_[1].file().path()) return;
  const Reading reading = follow(pattern, ShadowNaming::Hercules4, false);
  adopt(pattern, reading);
  if (!reading.refusal.empty()) {
    doubts_.push_back(reading.refusal + "; it is left out, so use another shadow folder");
  } else if (reading.paths.empty()) {
    lookUnderOtherNames(folder);
  }
}

bool ShadowChain::suspect(const std::vector<std::string>& paths) {
  const auto found = std::find_if(paths.begin(), paths.end(), [this](const std::string& path) {
    return host_.exists(path) && isShadowFile(host_, path) && judge(path).verdict != Kinship::Verdict::Foreign;
  });
  if (found == paths.end()) return false;
  doubts_.push_back(
      fmt::format("the shadow file {} belongs to it and is not attached, so what you see may be out of date; {} sf={} "
                  "after the image",
                  *found, pattern_.empty() ? "add" : "write", *found));
  return true;
}

void ShadowChain::lookForWhatWasMeant(const std::string& pattern) {
  const std::string base = files_.front().file().path();
  for (const ShadowNaming naming : kNamings) {
    const std::string first = shadowPath(pattern, 1, naming);
    std::vector<std::string> paths = similarPaths(host_, first, base);
    // The file of exactly that name has been considered, and set aside.
    if (host_.exists(first))
      std::erase_if(paths, [&](const std::string& path) { return host_.resolve(path) == host_.resolve(first); });
    if (suspect(paths)) return;
  }
  if (suspect(usualShadowPaths(base, {folderOf(pattern)}))) return;
  if (!host_.canCreateBeside(pattern) && !host_.exists(folderOf(pattern))) {
    doubts_.push_back(fmt::format(
        "there is no folder for sf={}, so what you see may be out of date; correct the path, or make the folder",
        pattern));
  }
  lookUnderOtherNames(folderOf(pattern));
}

// A chain may have been named after another hard link.
void ShadowChain::lookUnderOtherNames(const std::string& folder) {
  if (files_.front().file().names() < 2) return;
  std::vector<std::string> paths;
  for (const std::string& name : host_.list(folder)) {
    const std::string path = fmt::format("{}/{}", folder, name);
    if (isShadowFile(host_, path) && judge(path).verdict == Kinship::Verdict::Own) paths.push_back(path);
  }
  suspect(paths);
}

void ShadowChain::lookAround() {
  if (files_.size() > 1 || !doubts_.empty()) return;
  const std::string base = files_.front().file().path();
  if (suspect(usualShadowPaths(base, usualShadowFolders(base)))) return;
  if (base != base_ && suspect(usualShadowPaths(base_, usualShadowFolders(base_)))) return;
  for (const std::string& folder : usualShadowFolders(base)) {
    if (doubts_.empty()) lookUnderOtherNames(folder);
    successors_.push_back(shadowPath(shadowTemplateIn(folder, base), 1, ShadowNaming::Hercules4));
  }
}

void ShadowChain::startFile() {
  std::vector<File*> below;
  for (const CckdFile& file : files_) below.push_back(&file.file());
  Lease lease({}, gettid(), below);
  const Lease::Outcome outcome = lease.acquire();
  // Hercules may start meanwhile: the lease is tried again before anything is saved.
  lease.release();
  if (outcome == Lease::Outcome::InUse) fail(Fault::Busy, "{}", kOpenElsewhere);
  if (outcome == Lease::Outcome::InUseByMount) fail(Fault::Busy, "{}", kMountedElsewhere);
  for (const CckdFile& file : files_) {
    const std::vector<const File*> unleased = lease.unleased();
    if (file.layout().opened && std::find(unleased.begin(), unleased.end(), &file.file()) != unleased.end())
      fail(Fault::Busy, "{}", whyMarkedOpenStops(file.file()));
  }

  // It appears under its name only when whole.
  const std::string draft = next_ + ".os360fs-new";
  host_.remove(draft);
  try {
    const auto file = host_.open(draft, FileAccess::Create);
    files_.back().formatShadow(*file);
    markShadow(*file, files_);
    file->sync();
    if (host_.exists(next_)) fail(Fault::Exists, "another program has just started {}", next_);
  } catch (const Error&) {
    host_.remove(draft);
    throw;
  }
  host_.rename(draft, next_);
  host_.syncFolderOf(next_);
  files_.emplace_back(host_.open(host_.resolve(next_), FileAccess::Read));
  successors_.push_back(shadowPath(pattern_, 2, ShadowNaming::Hercules4));
  if (const std::string older = shadowPath(pattern_, 1, ShadowNaming::Hercules3); older != next_) {
    logWarning(fmt::format(
        "{} is named as Hercules 4 reads sf=; Hercules 3 would look for {}, so give it a template with one dot", next_,
        older));
  }
}

std::vector<std::string> ShadowChain::successors() const {
  std::vector<std::string> paths;
  for (const std::string& path : successors_) {
    if (host_.exists(path) || !host_.exists(folderOf(path))) continue;
    paths.push_back(host_.resolve(folderOf(path)) + "/" + fileNameOf(path));
  }
  return paths;
}

}  // namespace os360
