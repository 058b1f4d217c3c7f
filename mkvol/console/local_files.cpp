#include "mkvol/console/local_files.h"

#include <fcntl.h>
#include <sys/stat.h>

#include <cerrno>
#include <filesystem>

namespace os360 {

namespace {

constexpr std::size_t kLargestReadAtOnce = kMebibyte;

/// A save reads its bytes more than once, and they must be the same each time.
class UnchangingFile final : public Content {
 public:
  explicit UnchangingFile(std::unique_ptr<File> file) : file_(std::move(file)), stamp_(file_->stamp()) {}

  [[nodiscard]] std::uint64_t size() const override { return stamp_.size; }
  std::size_t read(std::uint64_t offset, MutableBytes into) override {
    const std::size_t count = file_->read(offset, into);
    if (file_->stamp() != stamp_ || (count < into.size() && offset + count < stamp_.size))
      fail(Fault::Io, "{} changed while it was being read", file_->path());
    return count;
  }

 private:
  std::unique_ptr<File> file_;
  FileStamp stamp_;
};

/// All that a descriptor gives, whatever its size claims to be.
std::shared_ptr<Content> readToEnd(int descriptor, const std::string& name) {
  auto spool = std::make_shared<Spool>();
  thread_local Bytes buffer(256 * kKibibyte);
  while (const ssize_t count = TEMP_FAILURE_RETRY(::read(descriptor, buffer.data(), buffer.size()))) {
    if (count < 0) failWithErrno(name);
    spool->append(ByteView(buffer).first(narrow<std::size_t>(count)));
    requireWithinSaveLimit(spool->size());
  }
  return spooledContent(std::move(spool));
}

std::shared_ptr<Content> readWhole(const std::string& path) {
  const Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file) failWithErrno(path);
  return readToEnd(file.number(), path);
}

void addContent(LocalParcels& all, Parcel parcel, const std::shared_ptr<Content>& content) {
  parcel.open = [content] { return content; };
  all.bytes += content->size();
  all.parcels.push_back(std::move(parcel));
}

// NOLINTNEXTLINE(misc-no-recursion): links are not followed, so it ends with the longest path.
void gather(LocalParcels& all, const std::string& local, const std::string& path, bool isOperand) {
  struct stat status {};
  if (::fstatat(AT_FDCWD, local.c_str(), &status, isOperand ? 0 : AT_SYMLINK_NOFOLLOW) != 0) failWithErrno(local);
  if (S_ISREG(status.st_mode)) {
    const auto size = narrow<std::uint64_t>(status.st_size);
    all.bytes += size;
    all.parcels.push_back({NodeKind::File, path, local, [local, size]() -> std::shared_ptr<Content> {
                             if (size <= kLargestReadAtOnce) return readWhole(local);
                             return std::make_shared<UnchangingFile>(realHost().open(local, FileAccess::Read));
                           }});
  } else if (S_ISLNK(status.st_mode)) {
    addContent(all, {NodeKind::Link, path, local}, textContent(std::filesystem::read_symlink(local).string()));
  } else if (S_ISDIR(status.st_mode)) {
    all.parcels.push_back({NodeKind::Directory, path, local});
    std::vector<std::string> names;
    std::error_code failure;
    for (std::filesystem::directory_iterator at(local, failure), end; at != end; at.increment(failure))
      names.push_back(at->path().filename());
    if (failure) fail(Fault::Io, "{}: {}", local, failure.message());
    std::sort(names.begin(), names.end());
    for (const std::string& name : names)
      gather(all, std::filesystem::path(local) / name, fmt::format("{}/{}", path, name), false);
  } else if (isOperand) {
    addContent(all, {NodeKind::File, path, local}, readWhole(local));
  } else {
    fail(Fault::Invalid, "{} is a device, a pipe or a socket", local);
  }
}

}  // namespace

LocalParcels gatherParcels(const std::vector<std::string>& operands) {
  LocalParcels all;
  for (const std::string& operand : operands) {
    const std::string name = fileNameOf(operand.substr(0, operand.find_last_not_of('/') + 1));
    if (operand == "-") {
      addContent(all, {NodeKind::File, "-", "standard input"}, standardInput());
    } else {
      gather(all, operand, name.empty() || name == ".." ? "." : name, true);
    }
  }
  return all;
}

std::shared_ptr<Content> standardInput() {
  static const auto all = readToEnd(STDIN_FILENO, "standard input");
  return all;
}

// Descriptors are given out from the lowest free one, so a long gap is the end. Inherited ones do not close on exec.
OwnFiles::OwnFiles() {
  constexpr int kLongestGap = 256;
  for (int number = 0, last = 0; number < last + kLongestGap; ++number) {
    struct stat status {};
    if (::fstat(number, &status) != 0) continue;
    last = number;
    if (S_ISREG(status.st_mode) && fcntl(number, F_GETFD) == FD_CLOEXEC) files_.emplace(status.st_dev, status.st_ino);
  }
}

bool OwnFiles::has(const std::string& path) const {
  struct stat status {};
  return ::stat(path.c_str(), &status) == 0 && files_.contains({status.st_dev, status.st_ino});
}

void writeAll(int descriptor, ByteView bytes, const std::string& name) {
  while (!bytes.empty()) {
    const ssize_t count = TEMP_FAILURE_RETRY(::write(descriptor, bytes.data(), bytes.size()));
    if (count < 0) failWithErrno("writing " + name);
    bytes = bytes.subspan(narrow<std::size_t>(count));
  }
}

LocalCopy::~LocalCopy() {
  if (undone_) ::unlink(path_.c_str());
}

bool LocalCopy::create() {
  file_ = Descriptor(::open(path_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, DEFFILEMODE));
  if (!file_ && errno != EEXIST) failWithErrno(path_);
  return undone_ = static_cast<bool>(file_);
}

void LocalCopy::begin() {
  if (!file_) file_ = Descriptor(::open(path_.c_str(), O_WRONLY | O_TRUNC | O_CLOEXEC));
  if (!file_) failWithErrno(path_);
}

void LocalCopy::finish() {
  if (::close(file_.release()) != 0) failWithErrno("writing " + path_);
  undone_ = false;
}

}  // namespace os360
