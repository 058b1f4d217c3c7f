#pragma once

#include "dm/access/isam/isam.h"
#include "fs/tree/node.h"

namespace os360 {

/// The unlisted file that holds every record of an indexed sequential data set.
inline constexpr const char* kAllRecords = ".all";

/// The name of the file for a key.
std::string keyName(ByteView key);

/// An indexed sequential data set, open in a task of its own.
struct OpenIndexed {
  static constexpr const char* kDdname = "FILE";
  /// Gives `task` a DD for the data set.
  static Dcb declare(Task& task, const DataSetRef& ref);

  OpenIndexed(System& system, const DataSetRef& ref, UserId user, OpenMode mode)
      : task(system, {user}), isam(task, declare(task, ref), mode) {}

  /// Nothing if there is no such record, or it is flagged deleted.
  std::optional<Bytes> find(ByteView key);

  Task task;
  Isam isam;
};

/// The file for one record, which has just been read.
std::shared_ptr<FileNode> recordFile(Site& site, View view, const DataSetRef& ref, const IsamFormat& format,
                                     Bytes record);
std::shared_ptr<FileNode> allRecordsFile(Site& site, View view, const DataSetRef& ref);

}  // namespace os360
