#include "fs/fuse/operations.h"
#include "fs/fuse/request.h"

namespace os360 {

namespace {

constexpr ino_t kUnknownInode = 0xFFFFFFFF;

// NOLINTNEXTLINE(performance-no-int-to-ptr): FUSE keeps it as a number.
Listing* listingOf(const fuse_file_info* info) { return reinterpret_cast<Listing*>(info->fh); }

void opendir(fuse_req_t raw, fuse_ino_t inode, fuse_file_info* info) {
  Request(raw, "list", inode).run([&](Request& request) {
    request.fs().files.settleEmpty();
    info->fh = reinterpret_cast<std::uint64_t>(new Listing(request.fs().resolver, request.caller(), request.inode()));
    if (fuse_reply_open(raw, info) != 0) delete listingOf(info);
  });
}

void releasedir(fuse_req_t raw, fuse_ino_t /*inode*/, fuse_file_info* info) {
  delete listingOf(info);
  fuse_reply_err(raw, 0);
}

void fsyncdir(fuse_req_t raw, fuse_ino_t inode, int /*dataOnly*/, fuse_file_info* /*info*/) {
  Request(raw, "save", inode).run([](Request& request) {
    Resolver& resolver = request.fs().resolver;
    request.fs().files.settleEmpty();
    resolver.store.stages.awaitCloses({});
    resolver.store.sync(*resolver.inodes.get(request.inode()).node.entry);
    request.replyDone();
  });
}

void readdir(fuse_req_t raw, fuse_ino_t inode, std::size_t size, off_t offset, fuse_file_info* info) {
  Request(raw, "list", inode).run([&](Request& /*request*/) {
    std::vector<char> buffer(size);
    std::size_t used = 0;
    listingOf(info)->read(narrow<std::uint64_t>(offset), [&](const Tree::Listed& entry) {
      struct stat attributes {};
      attributes.st_ino = kUnknownInode;
      attributes.st_mode = entry.kind ? fileTypeOf(*entry.kind) : 0;
      const std::size_t length =
          fuse_add_direntry(raw, buffer.data() + used, size - used, entry.name.c_str(), &attributes, ++offset);
      if (length > size - used) return false;
      used += length;
      return true;
    });
    fuse_reply_buf(raw, buffer.data(), used);
  });
}

}  // namespace

void addListingOperations(fuse_lowlevel_ops& operations) {
  operations.opendir = opendir;
  operations.readdir = readdir;
  operations.releasedir = releasedir;
  operations.fsyncdir = fsyncdir;
}

}  // namespace os360
