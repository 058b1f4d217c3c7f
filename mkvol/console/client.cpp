#include "mkvol/console/client.h"

#include "fs/cli/mount_point.h"
#include "volumes/base/error.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

/// The top of the mount that a resolved path lies in.
std::string topOf(std::string path) {
  while (path != "/" && !isMountTop(path)) path = folderOf(path);
  return path;
}

std::string readAll(const File& file) {
  std::string text;
  Bytes buffer(64 * kKibibyte);
  while (const std::size_t count = file.read(text.size(), buffer)) text += asText(ByteView(buffer).first(count));
  return text;
}

}  // namespace

ConsoleClient::ConsoleClient(std::string path, Aliases aliases) {
  Host& host = realHost();
  while (path.size() > 1 && path.ends_with('/')) path.pop_back();
  if (!host.exists(folderOf(path)))
    fail(Fault::NotFound, "there is no directory {}; make it with mkdir -p", folderOf(path));
  const std::string folder = host.resolve(folderOf(path));
  const bool isMeantItself = aliases == Aliases::NotFollowed && fileNameOf(path) != ".." &&
                             host.exists(fmt::format("{}/{}", topOf(folder), kConsolePath));
  const std::string full = host.exists(path) && !isMeantItself ? host.resolve(path) : folder + "/" + fileNameOf(path);
  const std::string& top = top_ = topOf(full);
  const std::string console = fmt::format("{}/{}", top, kConsolePath);
  if (!host.exists(console))
    fail(Fault::Invalid, "it is not in an os360fs mount; name a path under a mount point, or name the image with -i");
  console_ = host.open(console, FileAccess::Read);
  pathInMount_ = full == top ? "." : full.substr(top.size() + 1);
}

void ConsoleClient::sendUpload() {
  if (::ioctl(console_->descriptor(), kUploadIoctl, &unsent_) != 0) failWithErrno("sending to the daemon");
  unsent_.length = 0;
}

void ConsoleClient::upload(ByteView bytes) {
  while (!bytes.empty()) {
    const std::size_t count = std::min(bytes.size(), unsent_.bytes.size() - unsent_.length);
    putBytes(unsent_.bytes, unsent_.length, bytes.first(count));
    unsent_.length += narrow<std::uint32_t>(count);
    bytes = bytes.subspan(count);
    if (unsent_.length == unsent_.bytes.size()) sendUpload();
  }
}

std::string ConsoleClient::lastRefusal() const {
  const std::vector<std::string> lines =
      split(readAll(*realHost().open(top_ + "/.system/errors", FileAccess::Read)), '\n');
  const std::string last = lines.size() > 1 ? lines[lines.size() - 2] : "";
  const std::string mark = upperCase(" " + pathInMount_ + ": ");
  const std::size_t at = upperCase(last).find(mark);
  return at != std::string::npos ? last.substr(at + mark.size()) : "";
}

std::string ConsoleClient::ask(const std::string& command, const std::vector<std::string>& arguments) {
  if (unsent_.length > 0) sendUpload();
  std::string words = command + '\0' + pathInMount_ + '\0';
  for (const std::string& argument : arguments) {
    if (!argument.empty()) words += argument + '\0';
  }
  ConsoleRequest request;
  if (words.size() >= request.words.size()) fail(Fault::Invalid, "the request is too long");
  std::copy(words.begin(), words.end(), request.words.begin());
  if (::ioctl(console_->descriptor(), kConsoleIoctl, &request) != 0) failWithErrno("asking the daemon");
  const std::string answer = readAll(*console_);
  if (!answer.starts_with(kConsoleDone))
    fail(Fault::Invalid, "{}", answer.empty() ? "the daemon gave no answer" : answer.substr(1));
  return answer.substr(1);
}

}  // namespace os360
