#pragma once

#include <doctest/doctest.h>

#include <optional>
#include <string>
#include <vector>

#include "dm/job/task.h"
#include "dm/system/system.h"
#include "volumes/base/code_page.h"
#include "volumes/base/error.h"

namespace os360::test {

/// A folder that is removed with everything in it.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  [[nodiscard]] std::string path(const std::string& name) const { return folder_ + "/" + name; }
  /// A writable copy of a corpus file, such as "disk/dat314.2314.cckd".
  [[nodiscard]] std::string copyOf(const std::string& corpusName) const;

 private:
  std::string folder_;
};

std::string corpusPath(const std::string& name);
/// False, noting the test as skipped, if the corpus is absent.
bool haveCorpus();

/// Makes an initialised volume at `path` and attaches it.
DiskVolume& newDisk(System& system, const std::string& path, const std::string& serial,
                    const std::string& model = "2314", std::uint32_t cylinders = 20,
                    std::optional<Compression> compression = Compression::Zlib);

/// Every record of a sequential data set or a member, through QSAM.
std::vector<Bytes> readRecords(Volume& volume, const std::string& dsname, const std::string& member = "");
/// Writes them through QSAM under `dd`, whose ddname is filled in.
void writeRecords(System& system, Dd dd, const std::vector<Bytes>& records);

inline Bytes card(const std::string& text) { return ebcdicField(text, 80); }
/// `count` cards, "`text` 0001" and so on.
std::vector<Bytes> cards(const std::string& text, std::size_t count);

/// The Error that `action` throws; the test fails if there is none.
Error errorOf(const std::function<void()>& action);

/// What a shell command prints, standard error included.
std::string shell(const std::string& command);

}  // namespace os360::test
