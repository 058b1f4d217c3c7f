#include <cstdio>

#include "fs/cli/command_line.h"
#include "fs/cli/progress.h"
#include "mkvol/check/check.h"
#include "volumes/base/error.h"
#include "volumes/base/log.h"

namespace os360 {
namespace {

enum Status { kClean = 0, kFaultsFound = 1, kCouldNotCheck = 2 };

CommandSyntax syntax() {
  return {
      "chkvol",
      "Usage: chkvol [options] IMAGE [sf=TEMPLATE]...\n"
      "Checks unmounted images: container, label, VTOC, directories, data and catalog; on a tape, labels,\n"
      "block counts, records and unloaded libraries. Name a VSAM catalog's volume together with those of its clusters.",
      {{"repair", "", "finish a journal, and rebuild counts, keys and lists of free space; no data is discarded"},
       {"apply-stale-journal", "", "apply a journal although its image has changed since"},
       {"set-aside-journal", "", "rename the journal, keeping the image as it is"},
       {"quiet,q", "", "print only faults"}},
      "A journal is stale if its image was changed after the crash that left it. If the image was only copied or\n"
      "touched, --apply-stale-journal recovers the saves. If another program wrote to it, applying the journal\n"
      "overwrites that program's tracks: choose --set-aside-journal, and apply it only to a copy.\n\n"
      "Exit status: 0 clean (after any repair), 1 faults found, 2 could not check or repair.",
      kCouldNotCheck};
}

std::vector<ImageSpec> imagesIn(const std::vector<std::string>& operands) {
  std::vector<ImageSpec> images;
  for (const std::string& operand : operands) {
    if (!operand.starts_with("sf=")) {
      images.push_back({operand});
    } else if (images.empty() || !images.back().shadowTemplate.empty()) {
      failUsage(operand + " must follow the name of its base image");
    } else {
      images.back().shadowTemplate = operand.substr(3);
    }
  }
  if (images.empty()) failUsage("name an image to check");
  return images;
}

void printAbout(const ImageSpec& image, const std::string& text) {
  fmt::print("{}\n", printable(image.path + ": " + text));
}

Report check(const ImageSpec& image, std::span<const ImageSpec> all) {
  Report report;
  std::optional<Progress> meter;
  std::string_view shown;
  std::size_t before = 0;
  attempt("check " + image.path, [&] {
    report = checkImage(
        realHost(), image,
        [&](const char* stage, std::size_t done, std::size_t total) {
          if (std::exchange(shown, stage) != stage) {
            meter.emplace(fmt::format("checking the {} of {}", stage, printable(image.path)), total);
            before = 0;
          }
          meter->advance(done - std::exchange(before, done));
        },
        all);
  });
  return report;
}

bool repairable(const Report::Finding& finding) { return finding.remedy != Report::Remedy::None; }

Report repair(const ImageSpec& image, std::span<const ImageSpec> all, const Report& before) {
  try {
    attempt("repair " + image.path, [&] {
      for (const std::string& left : repairImage(realHost(), image, before)) printAbout(image, left);
    });
  } catch (const Error&) {
    for (const Report::Finding& finding : before.findings()) printAbout(image, finding.text());
    throw;
  }
  Report after = check(image, all);
  for (const Report::Finding& old : before.findings()) {
    const auto same = [&](const Report::Finding& finding) { return finding.text() == old.text(); };
    if (repairable(old) && std::none_of(after.findings().begin(), after.findings().end(), same))
      printAbout(image, "repaired: " + old.text());
  }
  return after;
}

void settleJournal(const ImageSpec& image, const CommandLine& line) {
  attempt("settle the journal of " + image.path, [&] {
    if (line.has("apply-stale-journal") && applyStaleJournal(realHost(), image))
      printAbout(image, "applied its journal");
    if (const std::string aside = line.has("set-aside-journal") ? setJournalAside(realHost(), image) : "";
        !aside.empty())
      printAbout(image, "its journal is now " + aside);
  });
}

Status checkAndReport(const ImageSpec& image, std::span<const ImageSpec> all, const CommandLine& line) {
  settleJournal(image, line);
  Report report = check(image, all);
  const auto anyRepairable = [&] {
    return std::any_of(report.findings().begin(), report.findings().end(), repairable);
  };
  if (line.has("repair") && anyRepairable()) report = repair(image, all, report);
  for (const Report::Finding& finding : report.findings()) {
    if (finding.isFault) {
      printAbout(image, finding.text() + (repairable(finding) ? " [repairable]" : ""));
    } else if (!line.has("quiet")) {
      printAbout(image, "note: " + finding.text());
    }
  }
  const std::size_t faults = report.faults();
  if (!line.has("quiet")) {
    printAbout(image, (faults == 0 ? "clean" : fmt::format("{} fault{}", faults, faults == 1 ? "" : "s")) +
                          (report.summary.empty() ? "" : " (" + report.summary + ")") +
                          (anyRepairable() && !line.has("repair") ? "; chkvol --repair mends what is marked" : ""));
  }
  return faults == 0 ? kClean : kFaultsFound;
}

int run(const CommandLine& line) {
  if (line.has("apply-stale-journal") && line.has("set-aside-journal"))
    failUsage("choose one of --apply-stale-journal and --set-aside-journal");
  // The findings say all that attaching an image would warn of.
  setLogSink([](const std::string&) {});
  Status worst = kClean;
  const std::vector<ImageSpec> images = imagesIn(line.operands);
  for (const ImageSpec& image : images) {
    try {
      worst = std::max(worst, checkAndReport(image, images, line));
    } catch (const Error& error) {
      std::fflush(stdout);
      fmt::print(stderr, "chkvol: {}\n", printable(error.what()));
      worst = kCouldNotCheck;
    }
  }
  return worst;
}

}  // namespace
}  // namespace os360

int main(int argc, char** argv) { return os360::runCommand(os360::syntax(), {argv + 1, argv + argc}, os360::run); }
