#pragma once

#include "dm/ios/ios.h"

namespace os360 {

/// The class of device that UNIT= asks for, by type ("3330", "1403"), class ("SYSDA", "TAPE", "PRINTER") or the name
/// of an attached unit. Throws Fault::Invalid.
DeviceClass classOfUnit(Ios& ios, const std::string& unit);

/// Whether the device is one that UNIT= asks for.
bool isOfUnit(const Ucb& ucb, const std::string& unit);

/// Gives `task` the first such device that is free. Throws Fault::NotMounted or Fault::Busy.
Ucb& reserveUnit(Ios& ios, const std::string& unit, const Task& task);

}  // namespace os360
