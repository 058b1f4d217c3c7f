#pragma once

#include "volumes/disk/disk_model.h"
#include "volumes/journal/medium.h"

namespace os360 {

/// An image file and how to open it.
struct ImageSpec {
  std::string path;
  std::string shadowTemplate;  ///< As after sf= in Hercules; empty for none.
  std::string shadowFolder;    ///< If set, changes go to shadow files there, above any others.
  bool readOnly = false;
  StaleJournal staleJournal = StaleJournal::Refuse;
  std::string doubt;  ///< If set, why it is unclear which files are meant. The image is then read-only.
};

/// An opened image, ready to become a Medium.
struct OpenedImage {
  std::unique_ptr<PageStore> store;
  Medium::Options options;
};

struct DiskImage : OpenedImage {
  Geometry geometry;
  bool leftOpen = false;            ///< Its "opened" bit is on.
  std::vector<std::string> doubts;  ///< Signs that its shadow files are not the right ones, or not all.
};

/// Opens `path` for writing if `options` allow and the host does; otherwise for reading, noting why in `options`.
std::unique_ptr<File> openImageFile(Host& host, const std::string& path, Medium::Options& options);

/// The options that `spec` asks for.
Medium::Options mediumOptions(const ImageSpec& spec);

/// Opens a plain or compressed disk image, and starts a shadow file if changes are to go to one.
DiskImage openDiskImage(Host& host, const ImageSpec& spec);

}  // namespace os360
