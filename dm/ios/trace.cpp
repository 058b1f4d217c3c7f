#include "dm/ios/trace.h"

#include <fmt/core.h>

#include "volumes/disk/disk_commands.h"

namespace os360 {

namespace {

// clang-format off
constexpr std::array<std::pair<Command, std::string_view>, 23> kDiskCommands{{
    {ckd::kSeek, "seek"}, {ckd::kSeekCylinder, "seek cylinder"}, {ckd::kSeekHead, "seek head"},
    {ckd::kSetFileMask, "set file mask"}, {ckd::kSearchHomeAddress, "search home address"},
    {ckd::kSearchIdEqual, "search ID equal"}, {ckd::kSearchIdHigh, "search ID high"},
    {ckd::kSearchIdEqualOrHigh, "search ID equal or high"}, {ckd::kSearchKeyEqual, "search key equal"},
    {ckd::kSearchKeyHigh, "search key high"}, {ckd::kSearchKeyEqualOrHigh, "search key equal or high"},
    {ckd::kReadHomeAddress, "read home address"}, {ckd::kReadRecordZero, "read record 0"},
    {ckd::kReadCount, "read count"}, {ckd::kReadData, "read data"}, {ckd::kReadKeyData, "read key and data"},
    {ckd::kReadCountKeyData, "read count, key and data"}, {ckd::kReadMultiple, "read multiple"},
    {ckd::kWriteData, "write data"}, {ckd::kWriteKeyData, "write key and data"},
    {ckd::kWriteCountKeyData, "write count, key and data"}, {ckd::kErase, "erase"},
    {ckd::kWriteRecordZero, "write record 0"}}};
// clang-format on

std::string commandName(Command command, DeviceClass deviceClass) {
  if (command == Command::TransferInChannel) return "transfer in channel";
  if (command == Command::Sense) return "sense";
  if (deviceClass == DeviceClass::Disk) {
    for (const auto& [code, name] : kDiskCommands) {
      if (code == command) return std::string(name);
      if (ckd::multiTrack(code) == command) return fmt::format("{}, multi-track", name);
    }
  }
  constexpr std::array<const char*, 4> kByLowBits{"read backward", "write", "read", "control"};
  return kByLowBits[static_cast<unsigned>(command) & 3U];
}

std::string flagNames(std::uint8_t flags) {
  std::string names;
  for (const auto& [bit, name] : {std::pair{Ccw::kChainData, " CD"},
                                  {Ccw::kChainCommand, " CC"},
                                  {Ccw::kSuppressLength, " SLI"},
                                  {Ccw::kSkip, " SKIP"}}) {
    if ((flags & bit) != 0) names += name;
  }
  return names;
}

std::string_view endingText(const TraceEntry& entry) {
  if (entry.completion == Completion::Normal) return "normal end";
  if (entry.completion == Completion::Purged) return "purged";
  if (entry.completion == Completion::ExtentViolation) return "end of the extents";
  if (entry.csw.unit.has(UnitStatus::kUnitCheck)) return "unit check";
  return entry.csw.unit.has(UnitStatus::kUnitException) ? "end of file" : "channel status";
}

std::string stepByStep(const TraceEntry& entry) {
  const bool disk = entry.ucb->deviceClass == DeviceClass::Disk;
  std::string text = fmt::format("#{} {} on {}\n  IOB      {} CCWs, priority {}\n", entry.sequence, entry.macro,
                                 entry.ucb->name, entry.ccws, entry.priority);
  text += disk ? fmt::format("  seek     queued behind {}, for cylinder {} head {}\n", entry.seekQueueAhead,
                             entry.seek.cylinder, entry.seek.head)
               : fmt::format("  device   queued behind {}\n", entry.seekQueueAhead);
  text += fmt::format("  channel  queued behind {}, ran on channel {}", entry.channelQueueAhead, entry.channel);
  text += disk ? fmt::format(" under file mask {:02X}\n", entry.fileMask) : "\n";
  for (std::size_t i = 0; i < std::min(entry.ccws, TraceEntry::kCcwsKept); ++i) {
    const TraceEntry::Word& word = entry.firstCcws[i];
    const bool continuation = i > 0 && (entry.firstCcws[i - 1].flags & Ccw::kChainData) != 0;
    const std::string operand = word.command == Command::TransferInChannel ? fmt::format(" to CCW {}", word.count)
                                                                           : fmt::format(": {} bytes", word.count);
    text += fmt::format("  CCW {:<4} {:02X} {}{}{}\n", i, static_cast<unsigned>(word.command),
                        continuation ? "(data chained)" : commandName(word.command, entry.ucb->deviceClass), operand,
                        flagNames(word.flags));
  }
  if (entry.ccws > TraceEntry::kCcwsKept)
    text += fmt::format("  ...      {} more\n", entry.ccws - TraceEntry::kCcwsKept);
  if (entry.restarts + entry.retries > 0)
    text += fmt::format("  recovery {} restarts on another track, {} retries\n", entry.restarts, entry.retries);
  text += fmt::format("  CSW      CCW {}, unit {:02X}, channel {:02X}, residual {}, sense {:04X}, after {} commands\n",
                      entry.csw.command, entry.csw.unit.bits, entry.csw.channel, entry.csw.residual, entry.sense.bits,
                      entry.executed);
  return text + fmt::format("  post     {:02X} {}\n", static_cast<unsigned>(entry.completion), endingText(entry));
}

}  // namespace

std::string formatTrace(std::span<const TraceEntry> entries) {
  std::string text;
  for (const TraceEntry& entry : entries) text += stepByStep(entry);
  return text;
}

std::string formatStatistics(std::span<const DeviceStatistics> devices) {
  const auto row = [](const auto&... cells) {
    return fmt::format("{:<10} {:>10} {:>11} {:>9} {:>10} {:>7} {:>6} {:>6} {:>14} {:>17}\n", cells...);
  };
  std::string text = row("device", "excps", "commands", "seeks", "cylinders", "retries", "errors", "queued",
                         "max-seek-queue", "max-channel-queue");
  for (const DeviceStatistics& each : devices) {
    text += row(each.ucb->name, each.excps, each.commands, each.seeks, each.cylindersMoved, each.retries, each.errors,
                each.queued, each.deepestSeekQueue, each.deepestChannelQueue);
  }
  return text;
}

}  // namespace os360
