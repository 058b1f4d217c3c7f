// dsutil on the paths of a mount: system calls where POSIX has them, and otherwise the daemon's console.

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>

#include "mkvol/console/client.h"
#include "mkvol/console/workplace.h"
#include "volumes/host/descriptor.h"

namespace os360 {

namespace {

class MountedWorkplace final : public Workplace {
 public:
  PutTarget resolve(const std::string& operand) override {
    // This refuses a path outside a mount. The part that is missing may yet be made.
    std::string present = operand;
    while (present.size() > 1 && !realHost().exists(folderOf(present))) present = folderOf(present);
    static_cast<void>(ConsoleClient(present, ConsoleClient::Aliases::NotFollowed));
    return {operand};
  }

  std::string ask(const std::string& command, const PutTarget& path,
                  const std::vector<std::string>& arguments) override {
    using Aliases = ConsoleClient::Aliases;
    return ConsoleClient(path.path, command == "uncatalog" ? Aliases::NotFollowed : Aliases::Followed)
        .ask(command, arguments);
  }

  std::optional<NodeKind> kindOf(const std::string& path, Paths::LastLink link) override {
    struct stat status {};
    if (::fstatat(AT_FDCWD, path.c_str(), &status, link == Paths::LastLink::Followed ? 0 : AT_SYMLINK_NOFOLLOW) != 0) {
      if (errno == ENOENT) return std::nullopt;
      failOn(path);
    }
    return S_ISDIR(status.st_mode) ? NodeKind::Directory : S_ISLNK(status.st_mode) ? NodeKind::Link : NodeKind::File;
  }

  std::vector<Tree::Listed> list(const std::string& path) override {
    std::vector<Tree::Listed> entries;
    std::error_code failure;
    for (std::filesystem::directory_iterator at(path, failure), end; at != end; at.increment(failure))
      entries.push_back({at->path().filename()});
    errno = failure.value();
    if (failure) failOn(path);
    return entries;
  }

  std::string linkTarget(const std::string& path) override { return std::filesystem::read_symlink(path); }

  void read(const std::string& path, Reader /*reader*/, const std::function<void()>& opened,
            const Sink& sink) override {
    const Descriptor file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
    if (!file) failOn(path);
    for (bool first = true;; first = false) {
      const ssize_t count = TEMP_FAILURE_RETRY(::read(file.number(), buffer_.data(), buffer_.size()));
      if (count < 0) failOn(path);
      if (first) opened();
      if (count == 0) return;
      sink(ByteView(buffer_).first(narrow<std::size_t>(count)));
    }
  }

  void put(std::span<const Parcel> parcels, const PutTarget& target,
           const std::function<void(std::uint64_t)>& stored) override {
    ConsoleClient console(target.path, ConsoleClient::Aliases::Followed);
    std::uint64_t sent = 0;
    for (const Parcel& parcel : parcels) {
      packParcel(parcel, [&](ByteView bytes) {
        console.upload(bytes);
        stored(sent += bytes.size());
      });
    }
    static_cast<void>(console.ask("put", {target.path.ends_with('/') ? "directory" : ""}));
  }

  void makeDirectory(const PutTarget& path) override {
    if (::mkdir(path.path.c_str(), ACCESSPERMS) != 0) failOn(path.path);
  }
  bool removeWhole(const std::string& /*path*/) override { return false; }
  void remove(const std::string& path) override {
    const bool isDirectory = kindOf(path, Paths::LastLink::NotFollowed) == NodeKind::Directory;
    if (::unlinkat(AT_FDCWD, path.c_str(), isDirectory ? AT_REMOVEDIR : 0) != 0) failOn(path);
  }
  void rename(const std::string& from, const PutTarget& to) override {
    if (::rename(from.c_str(), to.path.c_str()) == 0) return;
    if (errno == EXDEV) fail(Fault::CrossDevice, "the two paths are in different mounts; use mv itself");
    failOn(to.path);
  }

  void finish() override {}

 private:
  /// Throws for errno, with the daemon's reason if it has just given one for that path.
  [[noreturn]] static void failOn(const std::string& path) {
    const int number = errno;
    std::string reason;
    try {
      if (number != ENOENT) reason = ConsoleClient(path, ConsoleClient::Aliases::NotFollowed).lastRefusal();
    } catch (const Error&) {
      // The errno must do.
    }
    fail(number == ENOENT ? Fault::NotFound : Fault::Io, "{}",
         reason.empty() ? std::generic_category().message(number) : reason);
  }

  Bytes buffer_ = Bytes(256 * kKibibyte);
};

}  // namespace

std::unique_ptr<Workplace> mountedWorkplace() { return std::make_unique<MountedWorkplace>(); }

}  // namespace os360
