#pragma once

#include <deque>
#include <map>
#include <set>

#include "catalog/catalog.h"
#include "dm/base/names.h"
#include "dm/job/task.h"
#include "dm/system/system.h"
#include "fs/tape/tape_memory.h"
#include "fs/views/content.h"

namespace os360 {

struct SiteOptions {
  TextOptions text;
  bool catalogFromVtocs = false;
  bool extensions = false;
  std::string volume;  ///< For data sets made under catalog/; empty for the first with room.
};

/// A list of the latest messages. Thread-safe.
class MessageLog {
 public:
  void add(std::string_view message);
  /// A line each, with its time.
  [[nodiscard]] std::string text() const;

 private:
  mutable std::mutex mutex_;
  std::deque<std::string> lines_;
};

/// What all nodes of one mount share. Its plain members change only under the file system's exclusive lock.
struct Site {
  Site(System& attached, SiteOptions chosen);

  /// Must be called before a data set, or a level of that name, changes or moves: open readers then keep what they
  /// have, and every path to it is looked up afresh. With `part`, only that member or key is affected.
  void touch(const std::string& dsname, const std::string& part = "") const { beforeChange(subjectOf(dsname, part)); }
  /// What Node::subject() gives for these. The subject of a part starts with that of the whole.
  static std::string subjectOf(const std::string& dsname, const std::string& part = "") {
    return dsname + "/" + (part.empty() ? "" : part + "/");
  }

  /// The name of `user` for ISPF statistics.
  [[nodiscard]] Name8 userName(UserId user);

  System& system;
  SiteOptions options;
  Renderer renderer;
  std::unique_ptr<Catalog> catalog;  ///< Null if no SYSCTLG is attached.
  std::function<void(const std::string& subject)> beforeChange = [](const std::string&) {};
  std::time_t mountTime = std::time(nullptr);
  TapeMemory tapes;
  MessageLog errors;
  MessageLog console;  ///< What the system would tell its operator.

  // What labels cannot record lasts as long as the mount.
  std::set<std::string> emptyLevels;            ///< Of a catalog/ that is built from the VTOCs.
  std::set<std::string> guessedFormats;         ///< Data sets whose format nobody has chosen, and that are still empty.
  std::map<std::string, std::time_t> modified;  ///< By subject.

 private:
  std::map<UserId, Name8> userNames_;
};

}  // namespace os360
