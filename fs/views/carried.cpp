#include "fs/views/carried.h"

#include <fmt/format.h>

#include <charconv>

#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

constexpr std::uint32_t kBlocksOnPretendTrack = 255;
constexpr std::uint32_t kMostCarriedBlocks = 4'000'000;
constexpr std::size_t kPointerLength = 4;

/// An address that stands for a block until the member is written. Block 0 is no block.
Ttr addressOfBlock(std::uint32_t number) {
  if (number == 0) return {};
  return {(number - 1) / kBlocksOnPretendTrack, narrow<std::uint8_t>((number - 1) % kBlocksOnPretendTrack + 1)};
}

RecordLengths parseBlocks(const std::string& text) {
  RecordLengths lengths;
  for (const std::string& run : split(text, ',')) {
    const std::size_t star = run.find('*');
    const std::uint32_t count = star == std::string::npos ? 1
                                                          : requireNumber("a count in user.blocks",
                                                                          run.substr(star + 1), 1, kMostCarriedBlocks);
    lengths.insert(lengths.end(), count, requireNumber("a length in user.blocks", run.substr(0, star), 1, 0xFFFF));
    if (lengths.size() > kMostCarriedBlocks)
      fail(Fault::Invalid, "user.blocks lists more than {} blocks", kMostCarriedBlocks);
  }
  return lengths;
}

std::vector<Ttr> parseBlockNumbers(const std::string& text) {
  std::vector<Ttr> addresses;
  for (const std::string& number : split(text, ','))
    addresses.push_back(addressOfBlock(requireNumber("a block in user.entry", number, 0, kMostCarriedBlocks)));
  return addresses;
}

Bytes parseHexadecimal(const std::string& text) {
  Bytes bytes(text.size() / 2);
  for (std::size_t at = 0; at < text.size(); at += 2) {
    const char* digits = text.data() + at;
    if (at + 2 > text.size() || std::from_chars(digits, digits + 2, bytes[at / 2], 16).ptr != digits + 2)
      fail(Fault::Invalid, "the data in user.entry is not pairs of hexadecimal digits");
  }
  return bytes;
}

void parseEntry(const std::string& text, Carried& carried) {
  std::vector<DirectoryEntry> entries;
  std::vector<Ttr> pointers;
  Bytes data;
  carried.notes.clear();
  for (const std::string& word : split(text, ' ')) {
    const std::string key = word.substr(0, word.find('='));
    const std::string value = word.substr(word.find('=') + 1);
    if (key == "member" || key == "alias") {
      entries.push_back({.name = Name8::of(value), .alias = key == "alias"});
    } else if (key == "data") {
      data = parseHexadecimal(value);
    } else if (key == "pointers" || key == "notes") {
      (key == "notes" ? carried.notes : pointers) = parseBlockNumbers(value);
    } else {
      fail(Fault::Invalid, "user.entry has no part called '{}'; copy the attribute from a member", key);
    }
  }
  if (entries.empty() || pointers.size() > 3 || data.size() < pointers.size() * kPointerLength)
    fail(Fault::Invalid,
         "user.entry lacks a name, or has more pointers than its data holds; copy the attribute from a member");
  entries.front().setUserData(data);
  entries.front().pointerCount = narrow<std::uint8_t>(pointers.size());
  for (std::size_t index = 0; index < pointers.size(); ++index) entries.front().setPointer(index, pointers[index]);
  carried.entries = std::move(entries);
}

}  // namespace

std::string Carried::textOf(const RecordLengths& blocks) {
  std::vector<std::string> runs;
  for (auto run = blocks.begin(); run != blocks.end();) {
    const auto end = std::find_if(run, blocks.end(), [run](std::uint32_t length) { return length != *run; });
    runs.push_back(end - run > 1 ? fmt::format("{}*{}", *run, end - run) : std::to_string(*run));
    run = end;
  }
  return join(runs, ",");
}

std::string Carried::textOf(const MemberImage& member) {
  DirectoryEntry own = member.entries.front();
  const auto list = member.noteList();
  std::map<Ttr, std::size_t> numbers;
  std::vector<Ttr> notes;
  member.forEachBlock([&](Ttr address, ByteView block) {
    numbers.emplace(address, numbers.size() + 1);
    for (std::size_t item = 0; list && list->ttr == address && item < list->notes; ++item)
      notes.push_back(Ttr::decode(block, item * kPointerLength));
  });
  const auto blockNumbers = [&](const std::vector<Ttr>& addresses) {
    std::vector<std::string> all;
    for (const Ttr address : addresses) {
      if (!address.isZero() && !numbers.contains(address))
        fail(Fault::Corrupt, "it refers to TTR {}, which is not one of its blocks", address.text());
      all.push_back(std::to_string(address.isZero() ? 0 : numbers.at(address)));
    }
    return join(all, ",");
  };
  std::vector<Ttr> pointers;
  for (std::size_t index = 0; index < own.pointerCount; ++index) {
    pointers.push_back(own.pointer(index).ttr);
    own.setPointer(index, {});
  }
  std::vector<std::string> words;
  for (const DirectoryEntry& entry : member.entries)
    words.push_back((entry.alias ? "alias=" : "member=") + entry.name.text());
  if (own.userLength > 0) words.push_back(fmt::format("data={:02X}", fmt::join(own.userData(), "")));
  if (!pointers.empty()) words.push_back("pointers=" + blockNumbers(pointers));
  if (!notes.empty()) words.push_back("notes=" + blockNumbers(notes));
  return join(words, " ");
}

void Carried::set(std::string_view name, const std::string& value) {
  if (name == kEntry) parseEntry(value, *this);
  if (name == kBlocks) blocks = parseBlocks(value);
  if (name == kUserLabels) userLabels = value;
}

MemberImage Carried::moduleOf(const ParsedRecords& records) const {
  MemberImage member(std::make_shared<Spool>());
  member.entries = entries;
  const auto list = member.noteList();
  std::uint32_t count = 0;
  bool hasList = false;
  records.forEach([&](ByteView record) {
    Bytes block = toBytes(record);
    const Ttr address = addressOfBlock(++count);
    if (list && list->ttr == address && notes.size() == list->notes && block.size() >= notes.size() * kPointerLength) {
      for (std::size_t item = 0; item < notes.size(); ++item) notes[item].encode(block, item * kPointerLength);
      hasList = true;
    }
    member.addBlock(address, block);
  });
  std::vector<Ttr> wanted = notes;
  for (std::size_t index = 0; index < entries.front().pointerCount; ++index)
    wanted.push_back(entries.front().pointer(index).ttr);
  if (list.has_value() != hasList || std::ranges::max(wanted) > addressOfBlock(count))
    fail(Fault::Invalid, "its attribute user.entry is of another load module: it names blocks that this one lacks");
  return member;
}

}  // namespace os360
