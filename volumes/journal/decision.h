#pragma once

#include <vector>

#include "volumes/host/host.h"

namespace os360 {

// A transaction over several images is committed by one act: creating a decision file that their journals name.

/// A name for such a file beside `image` that was never used before.
std::string newDecisionPath(const std::string& image);

/// Creates the file durably. It lists the journals that depend on it.
void writeDecision(Host& host, const std::string& path, const std::vector<std::string>& journals);

/// Removes the file if none of its journals is left.
void retireDecision(Host& host, const std::string& path);

}  // namespace os360
