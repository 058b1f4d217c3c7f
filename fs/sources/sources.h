#pragma once

#include "fs/sources/live_sources.h"

namespace os360 {

struct SourceOptions {
  bool readOnly = false;
  std::string shadowFolder;
  std::string codePage;  ///< Of the text view, to compare a configuration's with; empty not to.
  bool live = false;     ///< The disks of a configuration file are to be those of its running Hercules.
  bool writesLive = false;
};

/// An image that a command line names, directly or through a folder or a Hercules configuration file.
struct SourceImage {
  ImageSpec spec;
  bool optional = false;  ///< Found in a folder or a configuration: if it cannot be attached, the others still are.
};

/// All that a command line names.
struct Sources {
  std::vector<SourceImage> images;
  std::vector<LiveSource> liveDisks;
};

/// Whether the file is an image that can be attached, by its content.
bool isImage(const std::string& path);

/// What SOURCE operands stand for, each image once. Throws, naming the operand, if one is nothing of the kind.
Sources findSources(const std::vector<std::string>& operands, const SourceOptions& options);
/// The images alone.
std::vector<SourceImage> expandSources(const std::vector<std::string>& operands, const SourceOptions& options);

Volume& attachImage(System& system, const ImageSpec& spec);
/// Attaches them all; throws if none can be.
void attachSources(System& system, const std::vector<SourceImage>& images);

}  // namespace os360
