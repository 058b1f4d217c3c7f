#include <cstdio>
#include <cstdlib>
#include <filesystem>

#include "dm/access/qsam_reader.h"
#include "dm/access/qsam_writer.h"
#include "support/support.h"

namespace os360::test {

Scratch::Scratch() : folder_((std::filesystem::temp_directory_path() / "os360-test-XXXXXX").string()) {
  REQUIRE(mkdtemp(folder_.data()) != nullptr);
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

std::string Scratch::copyOf(const std::string& corpusName) const {
  std::string copy = path(fileNameOf(corpusName));
  std::filesystem::copy_file(corpusPath(corpusName), copy);
  std::filesystem::permissions(copy, std::filesystem::perms::owner_write, std::filesystem::perm_options::add);
  return copy;
}

std::string corpusPath(const std::string& name) { return OS360_SHARED "/corpus/" + name; }

DiskVolume& newDisk(System& system, const std::string& path, const std::string& serial, const std::string& model,
                    std::uint32_t cylinders, std::optional<Compression> compression) {
  createDiskImage(system.media().host(), path, {findDiskModel(model), cylinders}, {compression});
  return system.initialiseDisk({path}, {serial});
}

std::vector<Bytes> readRecords(Volume& volume, const std::string& dsname, const std::string& member) {
  Task task(volume.system());
  task.allocate({.ddname = "IN", .dsname = dsname, .member = member, .volumes = {volume.name()}});
  QsamReader reader(task, {"IN"});
  std::vector<Bytes> records;
  while (const auto record = reader.get()) records.push_back(toBytes(*record));
  return records;
}

void writeRecords(System& system, Dd dd, const std::vector<Bytes>& records) {
  Task task(system);
  dd.ddname = "OUT";
  task.allocate(std::move(dd));
  QsamWriter writer(task, {"OUT"});
  for (const Bytes& record : records) writer.put(record);
  writer.close();
}

std::vector<Bytes> cards(const std::string& text, std::size_t count) {
  std::vector<Bytes> all;
  for (std::size_t number = 1; number <= count; ++number) all.push_back(card(fmt::format("{} {:04}", text, number)));
  return all;
}

Error errorOf(const std::function<void()>& action) {
  try {
    action();
  } catch (const Error& error) {
    return error;
  }
  FAIL("no error was thrown");
  std::abort();
}

std::string shell(const std::string& command) {
  const std::unique_ptr<FILE, int (*)(FILE*)> pipe(popen(("(" + command + ") 2>&1").c_str(), "re"), pclose);
  std::string output;
  for (int c = 0; (c = std::fgetc(pipe.get())) != EOF;) output += static_cast<char>(c);
  return output;
}

}  // namespace os360::test
