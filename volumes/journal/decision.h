#pragma once

#include <optional>
#include <vector>

#include "volumes/host/host.h"

namespace os360 {

// A transaction over several images is committed by one act: creating a decision file that their journals name.

/// A name for such a file beside `image` that was never used before.
std::string newDecisionPath(const std::string& image);

std::string imageOfDecision(const std::string& path);

/// Where a file recorded as `path` is now: there, or beside `neighbour` if its folder has been moved.
std::optional<std::string> findMoved(Host& host, const std::string& path, const std::string& neighbour);

/// Creates the file durably. It lists the journals that depend on it.
void writeDecision(Host& host, const std::string& path, const std::vector<std::string>& journals);

/// Removes the file if all its images are there and none of their journals is left.
void retireDecision(Host& host, const std::string& path);

}  // namespace os360
