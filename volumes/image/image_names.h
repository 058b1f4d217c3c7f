#pragma once

#include <string>
#include <vector>

#include "volumes/host/host.h"

namespace os360 {

inline constexpr std::size_t kMostShadowFiles = 8;

/// The name of part `number`, from 1, of a split volume.
std::string splitPartPath(const std::string& first, std::size_t number);

/// Which character of an sf= template stands for the file's number: the one before the first dot, or the last dot.
enum class ShadowNaming { Hercules3, Hercules4 };

/// The name of shadow file `number`.
std::string shadowPath(const std::string& pattern, std::size_t number, ShadowNaming naming);
/// The same, as Hercules 4 names it unless only Hercules 3 would find a first file.
std::string shadowPath(Host& host, const std::string& pattern, std::size_t number);

/// Whether what comes before the template's last dot looks like the place for a number: "*", "_1" or "-1".
bool isWrittenForHercules4(const std::string& pattern);

/// The template for shadow files of `base` in `folder`. It has one dot, so that every Hercules reads it alike.
std::string shadowTemplateIn(const std::string& folder, const std::string& base);

/// False too if it cannot be read.
bool isShadowFile(Host& host, const std::string& path);

/// Where the shadow files of `base` are usually kept.
std::vector<std::string> usualShadowFolders(const std::string& base);
/// The usual names of its first shadow file, in each of `folders`.
std::vector<std::string> usualShadowPaths(const std::string& base, const std::vector<std::string>& folders);

/// The existing files that `path` may have been meant for: in another letter case, or from a working folder near
/// `base`.
std::vector<std::string> similarPaths(Host& host, const std::string& path, const std::string& base);

/// A first shadow file that lies beside `base` under one of the usual names, or empty.
std::string shadowBeside(Host& host, const std::string& base);

}  // namespace os360
