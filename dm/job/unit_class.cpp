#include "dm/job/unit_class.h"

#include "volumes/base/error.h"

namespace os360 {

namespace {

// clang-format off
constexpr std::array<std::pair<std::string_view, DeviceClass>, 20> kClasses{{
    {"", DeviceClass::Disk}, {"SYSDA", DeviceClass::Disk}, {"SYSALLDA", DeviceClass::Disk},
    {"SYSSQ", DeviceClass::Disk}, {"DISK", DeviceClass::Disk},
    {"TAPE", DeviceClass::Tape}, {"2400", DeviceClass::Tape}, {"3400", DeviceClass::Tape},
    {"3420", DeviceClass::Tape}, {"3480", DeviceClass::Tape},
    {"READER", DeviceClass::CardReader}, {"2540", DeviceClass::CardReader}, {"2501", DeviceClass::CardReader},
    {"PUNCH", DeviceClass::CardPunch}, {"2540-2", DeviceClass::CardPunch}, {"SYSCP", DeviceClass::CardPunch},
    {"PRINTER", DeviceClass::Printer}, {"1403", DeviceClass::Printer},
    {"LINE", DeviceClass::Line}, {"2702", DeviceClass::Line}}};
// clang-format on

std::optional<DeviceClass> classNamed(const std::string& unit) {
  const auto* found =
      std::find_if(kClasses.begin(), kClasses.end(), [&](const auto& each) { return each.first == unit; });
  return found == kClasses.end() ? std::nullopt : std::optional(found->second);
}

}  // namespace

DeviceClass classOfUnit(Ios& ios, const std::string& unit) {
  if (const auto named = classNamed(unit)) return *named;
  if (findDiskModel(unit) != nullptr) return DeviceClass::Disk;
  for (const Ucb* ucb : ios.units()) {
    if (ucb->name == unit) return ucb->deviceClass;
  }
  fail(Fault::Invalid,
       "UNIT={} is neither an attached unit, a device type, nor SYSDA, TAPE, READER, PUNCH, PRINTER or LINE", unit);
}

bool isOfUnit(const Ucb& ucb, const std::string& unit) {
  if (const auto named = classNamed(unit)) return ucb.deviceClass == *named;
  const DiskModel* model = findDiskModel(unit);
  if (model == nullptr) return ucb.name == unit;
  return ucb.deviceClass == DeviceClass::Disk && ucb.geometry.model->typeByte == model->typeByte;
}

Ucb& reserveUnit(Ios& ios, const std::string& unit, const Task& task) {
  bool attached = false;
  for (Ucb* ucb : ios.units()) {
    if (!isOfUnit(*ucb, unit)) continue;
    if (ios.reserve(*ucb, &task)) return *ucb;
    attached = true;
  }
  if (attached)
    fail(Fault::Busy, "every unit {} is allocated already; attach another, or end the task that has it", unit);
  fail(Fault::NotMounted, "no unit {} is attached", unit);
}

}  // namespace os360
