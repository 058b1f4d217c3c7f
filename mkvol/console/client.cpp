#include "mkvol/console/client.h"

#include "fs/cli/mount_point.h"
#include "fs/console/protocol.h"
#include "volumes/base/error.h"

namespace os360 {

namespace {

/// The top of the mount that a resolved path lies in.
std::string topOf(std::string path) {
  while (path != "/" && !isMountTop(path)) path = folderOf(path);
  return path;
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
  const std::string top = topOf(full);
  const std::string console = fmt::format("{}/{}", top, kConsolePath);
  if (!host.exists(console))
    fail(Fault::Invalid, "it is not in an os360fs mount; mount the image, and name a path under the mount point");
  console_ = host.open(console, FileAccess::Read);
  pathInMount_ = full == top ? "." : full.substr(top.size() + 1);
}

std::string ConsoleClient::ask(const std::string& command, const std::vector<std::string>& arguments) const {
  std::string words = command + '\0' + pathInMount_ + '\0';
  for (const std::string& argument : arguments) {
    if (!argument.empty()) words += argument + '\0';
  }
  ConsoleRequest request;
  if (words.size() >= request.words.size()) fail(Fault::Invalid, "the request is too long");
  std::copy(words.begin(), words.end(), request.words.begin());
  if (::ioctl(console_->descriptor(), kConsoleIoctl, &request) != 0) failWithErrno("asking the daemon");
  std::string answer;
  Bytes buffer(64 * kKibibyte);
  while (const std::size_t count = console_->read(answer.size(), buffer))
    answer += asText(ByteView(buffer).first(count));
  if (!answer.starts_with(kConsoleDone))
    fail(Fault::Invalid, "{}", answer.empty() ? "the daemon gave no answer" : answer.substr(1));
  return answer.substr(1);
}

}  // namespace os360
