#pragma once

#include "volumes/image/image_names.h"
#include "volumes/image/shadow_identity.h"

namespace os360 {

/// Finds the shadow files of a compressed base, opening all for reading, and notes every sign that they may not be
/// the whole of the volume.
class ShadowChain {
 public:
  /// `base` is the path as the user gave it.
  ShadowChain(Host& host, std::string base);

  /// Adds the files of an sf= template. Throws if one belongs to another volume.
  void addTemplate(const std::string& pattern);
  /// Adds those in a folder of trial changes.
  void addFolder(const std::string& folder);
  /// Looks for shadow files that have not been named. Call it after the other two.
  void lookAround();

  /// Whether changes are to go to a shadow file that does not exist yet.
  [[nodiscard]] bool needsNewFile() const { return !next_.empty() && !topIsNamed_; }
  /// Starts that file. Throws Fault::Busy if another program is writing one below it.
  void startFile();

  /// The base comes first.
  [[nodiscard]] std::vector<CckdFile>& files() { return files_; }
  /// Reasons to write nothing, and to warn that what is read may be out of date.
  [[nodiscard]] const std::vector<std::string>& doubts() const { return doubts_; }
  /// Absolute paths, free now, at which Hercules would start a further file.
  [[nodiscard]] std::vector<std::string> successors() const;

 private:
  /// The files that one reading of a template leads to, up to the first that is missing or foreign.
  struct Reading {
    ShadowNaming naming;
    std::vector<std::string> paths;
    std::vector<Kinship> kinships;
    std::string refusal;  ///< About that foreign file.
  };

  /// Adds the file unless it is foreign.
  Kinship tryOn(const std::string& path, bool mayInherit);
  /// Leaves the chain as it was.
  Kinship judge(const std::string& path, bool mayInherit = true);
  Reading follow(const std::string& pattern, ShadowNaming naming, bool mayInherit);
  Reading chooseReading(const std::string& pattern);
  void adopt(const std::string& pattern, const Reading& reading);
  /// Notes a doubt about the first of the files that may belong on top of the chain, if there is one.
  bool suspect(const std::vector<std::string>& paths);
  void lookForWhatWasMeant(const std::string& pattern);
  void lookUnderOtherNames(const std::string& folder);
  [[nodiscard]] bool contains(const std::string& path) const;

  Host& host_;
  std::string base_;
  std::vector<CckdFile> files_;
  std::vector<std::string> doubts_;
  std::vector<std::string> successors_;
  std::string pattern_;      ///< The last template added.
  std::string next_;         ///< The next file of that template.
  bool topIsNamed_ = false;  ///< That template has a file.
};

}  // namespace os360
