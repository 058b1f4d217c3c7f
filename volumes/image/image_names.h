#pragma once

#include <string>
#include <vector>

#include "volumes/host/host.h"

namespace os360 {

inline constexpr std::size_t kMostShadowFiles = 8;

/// The name of part `number`, from 1, of a split volume.
std::string splitPartPath(const std::string& first, std::size_t number);

/// The name of shadow file `number`. Where Hercules 3 and 4 read the template differently, the reading whose first
/// file exists wins.
std::string shadowPath(Host& host, const std::string& pattern, std::size_t number);

/// The template for shadow files of `base` in `folder`. It has one dot, so that every Hercules reads it alike.
std::string shadowTemplateIn(const std::string& folder, const std::string& base);

/// A first shadow file that lies beside `base` under one of the usual names, or empty.
std::string shadowBeside(Host& host, const std::string& base);

}  // namespace os360
