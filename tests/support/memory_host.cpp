#include "support/memory_host.h"

#include <utility>

#include "volumes/base/error.h"

namespace os360::test {

using Kind = MemoryDisk::Event::Kind;

void MemoryDisk::apply(const Event& event) {
  now = std::max(now, event.time);
  if (event.kind == Kind::Sync || event.kind == Kind::SyncFolder) return;
  if (event.changesFolder()) {
    names.erase(event.kind == Kind::Rename ? event.from : event.path);
    if (event.kind != Kind::Remove) names[event.path] = event.file;
    files.try_emplace(event.file);
    return;
  }
  Content& content = files[event.file];
  const std::size_t end = event.offset + event.bytes.size();
  if (event.kind == Kind::Resize || end > content.bytes.size()) content.bytes.resize(end);
  putBytes(content.bytes, event.offset, event.bytes);
  content.modified = event.time;
}

class MemoryHost::MemoryFile final : public File {
 public:
  MemoryFile(MemoryHost& host, std::string path, FileAccess access)
      : host_(host),
        path_(std::move(path)),
        id_(host.disk.names.at(path_)),
        writable_(access != FileAccess::Read),
        leased_(host.grantsLeases && access == FileAccess::ReadWrite ? temporaryFile() : nullptr) {}

  std::size_t read(std::uint64_t offset, MutableBytes into) const override {
    const std::lock_guard lock(host_.mutex_);
    const Bytes& bytes = host_.disk.files.at(id_).bytes;
    if (offset >= bytes.size()) return 0;
    const std::size_t count = std::min<std::size_t>(into.size(), bytes.size() - offset);
    putBytes(into, 0, slice(bytes, offset, count));
    return count;
  }
  void write(std::uint64_t offset, ByteView bytes) override { change({Kind::Write, id_, offset, toBytes(bytes)}); }
  void resize(std::uint64_t size) override { change({Kind::Resize, id_, size}); }
  void sync() override { host_.perform({Kind::Sync, id_}); }

  [[nodiscard]] FileStamp stamp() const override {
    const std::lock_guard lock(host_.mutex_);
    const MemoryDisk::Content& content = host_.disk.files.at(id_);
    return {content.bytes.size(), content.modified};
  }
  [[nodiscard]] std::uint64_t freeSpace() const override {
    const std::lock_guard lock(host_.mutex_);
    return host_.capacity - std::min(host_.capacity, host_.bytesUsed());
  }
  [[nodiscard]] const std::string& path() const override { return path_; }
  [[nodiscard]] int descriptor() const override { return leased_ ? leased_->descriptor() : -1; }

 private:
  void change(MemoryDisk::Event event) {
    if (!writable_) fail(Fault::Io, "{} is not open for writing", path_);
    const std::uint64_t end = event.offset + event.bytes.size();
    if (end > size() && end - size() > freeSpace()) fail(Fault::NoSpace, "writing {}: No space left on device", path_);
    host_.perform(std::move(event));
  }

  MemoryHost& host_;
  std::string path_;
  std::size_t id_;
  bool writable_;
  std::unique_ptr<File> leased_;  ///< A real file, on which the kernel grants the lease.
};

MemoryHost::MemoryHost(MemoryDisk start) : disk(std::move(start)) { disk.now += 3'600'000'000'000; }

void MemoryHost::perform(MemoryDisk::Event event) {
  const std::lock_guard lock(mutex_);
  if (events.size() == failAt) {
    failAt = SIZE_MAX;
    fail(Fault::Io, "Input/output error");
  }
  event.time = disk.now + 1000;
  disk.apply(event);
  events.push_back(std::move(event));
}

std::unique_ptr<File> MemoryHost::open(const std::string& path, FileAccess access) {
  const std::lock_guard lock(mutex_);
  if (access == FileAccess::Create || access == FileAccess::CreatePrivate) {
    if (exists(path)) fail(Fault::Exists, "{}: File exists", path);
    perform({.kind = Kind::Create, .file = disk.files.empty() ? 0 : disk.files.rbegin()->first + 1, .path = path});
  }
  return std::make_unique<MemoryFile>(*this, resolve(path), access);
}

bool MemoryHost::exists(const std::string& path) {
  const std::lock_guard lock(mutex_);
  return disk.names.contains(path);
}

void MemoryHost::remove(const std::string& path) {
  const std::lock_guard lock(mutex_);
  if (exists(path)) perform({.kind = Kind::Remove, .file = disk.names.at(path), .path = path});
}

void MemoryHost::rename(const std::string& from, const std::string& to) {
  const std::lock_guard lock(mutex_);
  perform({.kind = Kind::Rename, .file = disk.names.at(resolve(from)), .path = to, .from = from});
}

void MemoryHost::syncFolderOf(const std::string& path) { perform({.kind = Kind::SyncFolder, .path = path}); }

std::string MemoryHost::resolve(const std::string& path) {
  if (!exists(path)) fail(Fault::NotFound, "{}: No such file or directory", path);
  return path;
}

std::size_t MemoryHost::eventCount() {
  const std::lock_guard lock(mutex_);
  return events.size();
}

std::uint64_t MemoryHost::bytesUsed() const {
  std::uint64_t used = 0;
  for (const auto& [name, file] : disk.names) used += disk.files.at(file).bytes.size();
  return used;
}

}  // namespace os360::test
