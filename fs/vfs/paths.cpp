#include "fs/vfs/paths.h"

#include "volumes/base/words.h"

namespace os360 {

class Paths::Walk {
 public:
  /// The last part of the path need not exist.
  Walk(const Paths& paths, const std::string& path)
      : filesystem_(paths.filesystem_), found_(filesystem_.status(InodeId::Root, paths.user_)) {
    for (const std::string& part : split(path, '/')) {
      if (part.empty()) continue;
      name_ = {id(), part};
      found_ = filesystem_.lookup(name_.parent, part, paths.user_);
      if (found_) keep(*found_);
    }
  }
  Walk(const Walk&) = delete;
  Walk& operator=(const Walk&) = delete;
  ~Walk() {
    for (const InodeId each : known_) filesystem_.forget(each, 1);
  }

  [[nodiscard]] const std::optional<FileStatus>& found() const { return found_; }
  [[nodiscard]] const Filesystem::Name& name() const { return name_; }
  [[nodiscard]] InodeId id() const {
    if (!found_) fail(Fault::NotFound, "there is no {}", name_.name);
    return found_->id;
  }
  void keep(const FileStatus& status) { known_.push_back(status.id); }

 private:
  Filesystem& filesystem_;
  std::optional<FileStatus> found_;
  Filesystem::Name name_;
  std::vector<InodeId> known_;
};

namespace {

/// As the kernel does, looks a path up again when its inode has been replaced.
template <typename Action>
auto retrying(const Action& action) {
  for (int attempts = 1;; ++attempts) {
    try {
      return action();
    } catch (const Error& error) {
      if (error.fault() != Fault::Stale || attempts == 100) throw;
    }
  }
}

void withHandle(Filesystem& filesystem, Handle* handle, const std::function<void(Handle&)>& use) {
  try {
    use(*handle);
  } catch (...) {
    filesystem.abandon(*handle);
    filesystem.release(handle);
    throw;
  }
  filesystem.release(handle);
}

}  // namespace

std::optional<FileStatus> Paths::status(const std::string& path) const {
  return retrying([&] { return Walk(*this, path).found(); });
}

std::vector<std::string> Paths::list(const std::string& path) const {
  const Walk walk(*this, path);
  std::vector<std::string> names;
  withHandle(filesystem_, filesystem_.openDirectory(walk.id(), user_), [&](Handle& handle) {
    for (std::size_t before = SIZE_MAX; std::exchange(before, names.size()) != names.size();) {
      filesystem_.list(handle, names.size(), [&](const DirectoryNode::Listed& entry) {
        names.push_back(entry.name);
        return true;
      });
    }
  });
  std::erase_if(names, [](const std::string& name) { return name == "." || name == ".."; });
  return names;
}

std::string Paths::read(const std::string& path) const {
  return retrying([&] {
    const Walk walk(*this, path);
    std::string text;
    withHandle(filesystem_, filesystem_.open(walk.id(), {}, user_), [&](Handle& handle) {
      Bytes buffer(64 * kKibibyte);
      while (const std::size_t count = filesystem_.read(handle, text.size(), buffer))
        text += asText(ByteView(buffer).first(count));
    });
    return text;
  });
}

Xattrs Paths::xattrs(const std::string& path) const { return filesystem_.xattrs(Walk(*this, path).id(), user_); }

void Paths::write(const std::string& path, const std::function<ByteView()>& next,
                  std::optional<std::time_t> modified) const {
  std::optional<Walk> walk;
  constexpr OpenFlags kFlags{.read = false, .write = true, .truncate = true};
  Handle* opened = retrying([&] {
    walk.emplace(*this, path);
    if (walk->found()) return filesystem_.open(walk->id(), kFlags, user_);
    const auto [status, handle] = filesystem_.create(walk->name().parent, walk->name().name, kFlags, user_);
    walk->keep(status);
    return handle;
  });
  withHandle(filesystem_, opened, [&](Handle& handle) {
    std::uint64_t offset = 0;
    for (ByteView bytes = next(); !bytes.empty(); offset += bytes.size(), bytes = next())
      filesystem_.write(handle, offset, bytes);
    if (modified) handle.stage->setModified(*modified);
    filesystem_.flush(handle);
  });
}

void Paths::write(const std::string& path, std::string_view bytes) const {
  write(path, [&bytes] { return asBytes(std::exchange(bytes, {})); });
}

void Paths::makeDirectory(const std::string& path) const {
  Walk walk(*this, path);
  walk.keep(filesystem_.makeDirectory(walk.name().parent, walk.name().name, user_));
}

void Paths::setXattr(const std::string& path, const std::string& name, const std::string& value) const {
  filesystem_.setXattr(Walk(*this, path).id(), name, value, user_);
}

void Paths::remove(const std::string& path) const {
  retrying([&] {
    const Walk walk(*this, path);
    filesystem_.remove(walk.name().parent, walk.name().name, user_);
  });
}

void Paths::rename(const std::string& from, const std::string& to) const {
  retrying([&] { filesystem_.rename(Walk(*this, from).name(), Walk(*this, to).name(), true, user_); });
}

}  // namespace os360
