#pragma once

#include <functional>
#include <string>
#include <vector>

namespace os360 {

/// What a check of one image found.
class Report {
 public:
  /// The repair that removes a fault.
  enum class Remedy { None, Journal, Container, Vtoc, Library, Catalog, Layout };

  struct Finding {
    bool isFault = true;  ///< Otherwise a note: something unusual, or not checked.
    std::string where;
    std::string what;
    Remedy remedy = Remedy::None;

    [[nodiscard]] std::string text() const { return where + ": " + what; }
  };

  void fault(const std::string& where, const std::string& what, Remedy remedy = Remedy::None);
  void note(const std::string& where, const std::string& what);
  /// Runs `step`. Damage that stops it becomes a fault, and what is not supported a note; then it returns false.
  /// Failures of the host pass, because they say nothing about the image.
  bool attempt(const std::string& where, const std::function<void()>& step);

  /// Only the first few in one place are kept, and the last of those counts the rest.
  [[nodiscard]] const std::vector<Finding>& findings() const { return findings_; }
  [[nodiscard]] std::size_t faults() const { return faults_; }
  [[nodiscard]] bool needs(Remedy remedy) const;
  /// The faults, a line each; empty if there are none.
  [[nodiscard]] std::string faultText() const;

  /// What was checked, such as "WORK01, 3350, 555 cylinders, 12 data sets".
  std::string summary;

 private:
  std::vector<Finding> findings_;
  std::size_t faults_ = 0;
  std::size_t inOnePlace_ = 0;
};

/// Told how many of the steps of a check are done.
using CheckProgress = std::function<void(const char* stage, std::size_t done, std::size_t total)>;

}  // namespace os360
