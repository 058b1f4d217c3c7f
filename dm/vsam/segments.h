#pragma once

#include "dm/vsam/component.h"

namespace os360 {

/// The spanned record that starts in `first`, which is at `start`. `following` reads the control interval of each
/// further segment. Throws Fault::Corrupt.
Bytes joinSegments(const Component& data, Rba start, const ControlInterval& first,
                   const std::function<ControlInterval()>& following);

}  // namespace os360
