#include "fs/console/operand.h"

#include "volumes/base/words.h"

namespace os360 {

DataSet& Operand::dataSet() const {
  // A member or a key stands for its data set.
  DataSet* found = existing().entry->dataSet();
  if (found == nullptr && directory) found = directory->entry->dataSet();
  if (found == nullptr) fail(Fault::Invalid, "it is not a data set");
  return *found;
}

DiskDataSet& Operand::diskDataSet() const {
  DiskDataSet* found = dataSet().onDisk();
  if (found == nullptr) fail(Fault::Invalid, "it is not a data set on an attached disk");
  return *found;
}

Place Operand::newPlace(Access& access) const {
  if (node) fail(Fault::Exists, "it exists already");
  const Entry& parent = *directory.value().entry;
  const bool onDisk = parent.volume() != nullptr && parent.volume()->ucb().deviceClass == DeviceClass::Disk;
  if (!parent.id().isCatalogName() && (!onDisk || parent.id().isInDataSet()))
    fail(Fault::Invalid, "data sets are made in catalog/ or in a disk under volumes/");
  return tree.vacancy(access, *directory, name).node.entry->place(access).value();
}

std::vector<std::pair<std::string, std::string>> Operand::keywords() const {
  std::vector<std::pair<std::string, std::string>> keywords;
  for (std::string word : arguments) {
    std::erase_if(word, [](char c) { return c == '(' || c == ')'; });
    bool first = true;
    // As in JCL, commas part keywords too, and DCB= may lead them.
    for (std::string part : split(upperCase(word), ',')) {
      if (part.starts_with("DCB=")) part.erase(0, 4);
      const std::size_t equals = part.find('=');
      if (!std::exchange(first, false) && equals == std::string::npos &&
          (keywords.back().first == "SPACE" || keywords.back().first == "VOL" || keywords.back().first == "SEQ")) {
        keywords.back().second += "," + part;
      } else {
        keywords.emplace_back(part.substr(0, equals), equals == std::string::npos ? "" : part.substr(equals + 1));
      }
    }
  }
  return keywords;
}

}  // namespace os360
