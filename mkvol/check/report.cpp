#include "mkvol/check/report.h"

#include <algorithm>

#include "volumes/base/error.h"

namespace os360 {

namespace {

constexpr std::size_t kMostInOnePlace = 20;

}  // namespace

void Report::fault(const std::string& where, const std::string& what, Remedy remedy) {
  ++faults_;
  inOnePlace_ = !findings_.empty() && findings_.back().where == where ? inOnePlace_ + 1 : 1;
  if (inOnePlace_ <= kMostInOnePlace + 1) findings_.push_back({true, where, what, remedy});
  if (inOnePlace_ > kMostInOnePlace + 1)
    findings_.back() = {true, where, fmt::format("{} more faults", inOnePlace_ - kMostInOnePlace),
                        std::max(remedy, findings_.back().remedy)};
}

void Report::note(const std::string& where, const std::string& what) {
  inOnePlace_ = 0;
  findings_.push_back({false, where, what});
}

bool Report::attempt(const std::string& where, const std::function<void()>& step) {
  try {
    step();
    return true;
  } catch (const Error& error) {
    if (error.fault() == Fault::Io || error.fault() == Fault::Denied) throw;
    if (error.fault() == Fault::Unsupported) {
      note(where, fmt::format("not checked: {}", error.what()));
    } else {
      fault(where, error.what());
    }
    return false;
  }
}

bool Report::needs(Remedy remedy) const {
  return std::any_of(findings_.begin(), findings_.end(),
                     [remedy](const Finding& finding) { return finding.remedy == remedy; });
}

std::string Report::faultText() const {
  std::string text;
  for (const Finding& finding : findings_) {
    if (finding.isFault) text += finding.text() + "\n";
  }
  return text;
}

}  // namespace os360
