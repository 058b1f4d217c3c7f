#include "volumes/host/host.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <climits>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <limits>
#include <utility>

#include "volumes/base/error.h"
#include "volumes/host/scratch_folder.h"

namespace os360 {

namespace {

class PosixFile final : public File {
 public:
  PosixFile(int descriptor, std::string path) : descriptor_(descriptor), path_(std::move(path)) {}
  PosixFile(const PosixFile&) = delete;
  PosixFile& operator=(const PosixFile&) = delete;
  ~PosixFile() override { ::close(descriptor_); }

  std::size_t read(std::uint64_t offset, MutableBytes into) const override {
    if (offset > std::numeric_limits<off_t>::max() - into.size()) return 0;
    std::size_t done = 0;
    while (done < into.size()) {
      const ssize_t count = ::pread(descriptor_, into.data() + done, into.size() - done, narrow<off_t>(offset + done));
      if (count == 0) break;
      if (count < 0 && errno != EINTR) failWithErrno("reading " + path_);
      if (count > 0) done += narrow<std::size_t>(count);
    }
    return done;
  }

  void write(std::uint64_t offset, ByteView bytes) override {
    std::size_t done = 0;
    while (done < bytes.size()) {
      if (check_) check_();
      const ssize_t count =
          ::pwrite(descriptor_, bytes.data() + done, bytes.size() - done, narrow<off_t>(offset + done));
      if (count < 0 && errno != EINTR) failWithErrno("writing " + path_);
      if (count > 0) done += narrow<std::size_t>(count);
    }
  }

  void resize(std::uint64_t size) override {
    if (check_) check_();
    if (::ftruncate(descriptor_, narrow<off_t>(size)) != 0) failWithErrno("resizing " + path_);
  }

  // Not fdatasync: recovery compares modification times.
  void sync() override {
    if (::fsync(descriptor_) != 0) failWithErrno("syncing " + path_);
  }

  [[nodiscard]] FileStamp stamp() const override {
    const struct stat status = this->status();
    return {narrow<std::uint64_t>(status.st_size), status.st_mtim.tv_sec * 1'000'000'000 + status.st_mtim.tv_nsec};
  }

  [[nodiscard]] std::uint64_t freeSpace() const override {
    struct statvfs status {};
    if (::fstatvfs(descriptor_, &status) != 0 || status.f_blocks == 0) return std::numeric_limits<std::uint64_t>::max();
    return status.f_bavail * status.f_frsize;
  }

  [[nodiscard]] const std::string& path() const override { return path_; }
  [[nodiscard]] int descriptor() const override { return descriptor_; }

  [[nodiscard]] bool isAtItsPath() const override {
    struct stat named {};
    if (::stat(path_.c_str(), &named) != 0) return false;
    const struct stat own = status();
    return named.st_dev == own.st_dev && named.st_ino == own.st_ino;
  }
  [[nodiscard]] std::size_t names() const override { return status().st_nlink; }
  void checkBeforeWrites(const std::function<void()>& check) override { check_ = check; }

 private:
  [[nodiscard]] struct stat status() const {
    struct stat status {};
    if (::fstat(descriptor_, &status) != 0) failWithErrno(path_);
    return status;
  }

  int descriptor_;
  std::string path_;
  std::function<void()> check_;
};

class PosixHost final : public Host {
 public:
  std::unique_ptr<File> open(const std::string& path, FileAccess access) override {
    const bool create = access == FileAccess::Create || access == FileAccess::CreatePrivate;
    struct stat status {};
    // Opening a FIFO would wait for ever, and O_NONBLOCK would not wait for another mount's lease.
    if (!create && ::stat(path.c_str(), &status) == 0 && !S_ISREG(status.st_mode))
      fail(Fault::Invalid, "{} is not a regular file", path);
    const int flags = (access == FileAccess::Read ? O_RDONLY : O_RDWR) | (create ? O_CREAT | O_EXCL : 0) | O_CLOEXEC;
    const auto descriptor =
        narrow<int>(TEMP_FAILURE_RETRY(::open(path.c_str(), flags, access == FileAccess::CreatePrivate ? 0600 : 0666)));
    if (descriptor < 0) failWithErrno(path);
    return std::make_unique<PosixFile>(descriptor, path);
  }

  bool exists(const std::string& path) override { return ::access(path.c_str(), F_OK) == 0; }

  void remove(const std::string& path) override {
    if (::unlink(path.c_str()) != 0 && errno != ENOENT) failWithErrno("removing " + path);
  }

  void rename(const std::string& from, const std::string& to) override {
    if (::rename(from.c_str(), to.c_str()) != 0) failWithErrno("renaming " + from);
  }

  void syncFolderOf(const std::string& path) override {
    const std::string folder = folderOf(path);
    const int descriptor = ::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (descriptor < 0) failWithErrno(folder);
    const PosixFile closer(descriptor, folder);
    if (::fsync(descriptor) != 0 && errno != EINVAL) failWithErrno("syncing " + folder);
  }

  std::string resolve(const std::string& path) override {
    std::array<char, PATH_MAX> resolved{};
    if (::realpath(path.c_str(), resolved.data()) == nullptr) failWithErrno(path);
    return resolved.data();
  }

  bool canCreateBeside(const std::string& path) override { return ::access(folderOf(path).c_str(), W_OK | X_OK) == 0; }

  std::vector<std::string> list(const std::string& folder) override {
    std::vector<std::string> names;
    std::error_code failure;
    for (std::filesystem::directory_iterator at(folder, failure), end; at != end; at.increment(failure))
      names.push_back(at->path().filename());
    std::sort(names.begin(), names.end());
    return names;
  }
};

}  // namespace

void File::readExactly(std::uint64_t offset, MutableBytes into) const {
  if (read(offset, into) != into.size())
    fail(Fault::Corrupt, "{} ends before the {} bytes expected at offset {}", path(), into.size(), offset);
}

Bytes File::readExactly(std::uint64_t offset, std::size_t length) const {
  Bytes bytes(length);
  readExactly(offset, bytes);
  return bytes;
}

Host& realHost() {
  static PosixHost host;
  return host;
}

std::unique_ptr<File> temporaryFile() {
  const std::string folder = temporaryFolder();
  std::string path = folder + "/os360fs-XXXXXX";
  const int descriptor = ::mkostemp(path.data(), O_CLOEXEC);
  if (descriptor < 0) failWithErrno("creating a temporary file in " + folder + " (set TMPDIR to another folder)");
  ::unlink(path.c_str());
  return std::make_unique<PosixFile>(descriptor, "a temporary file in " + folder);
}

std::string folderOf(const std::string& path) {
  const std::size_t slash = path.rfind('/');
  if (slash == std::string::npos) return ".";
  return slash == 0 ? "/" : path.substr(0, slash);
}

std::string fileNameOf(const std::string& path) { return path.substr(path.rfind('/') + 1); }

}  // namespace os360
