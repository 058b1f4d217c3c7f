#include <malloc.h>
#include <spdlog/sinks/stdout_sinks.h>
#include <spdlog/sinks/syslog_sink.h>
#include <spdlog/spdlog.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdarg>

#include "fs/cli/mount_point.h"
#include "fs/fuse/background.h"
#include "fs/fuse/mount_options.h"
#include "fs/fuse/serving.h"
#include "fs/opening/installation.h"
#include "volumes/base/log.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

/// libfuse's last complaint, which becomes our one line if it then fails.
std::string fuseComplaint;
std::atomic<bool> serving = false;

void logFromFuse(fuse_log_level level, const char* format, va_list arguments) {
  std::array<char, 1024> buffer{};
  std::vsnprintf(buffer.data(), buffer.size(), format, arguments);
  std::string_view text = buffer.data();
  if (text.ends_with('\n')) text.remove_suffix(1);
  if (serving || level == FUSE_LOG_DEBUG) {
    spdlog::warn("{}", printable(text));
  } else if (text.starts_with("fuse: ")) {
    fuseComplaint = text.substr(6);
  } else {
    fuseComplaint += text;  // A complaint may come in pieces.
  }
}

/// Sends the log to the terminal until the daemon leaves it, and then to syslog.
class LogSink final : public spdlog::sinks::base_sink<std::mutex> {
 public:
  void useSyslog() {
    const std::lock_guard lock(mutex_);
    target_ = std::make_shared<spdlog::sinks::syslog_sink_st>("os360fs", LOG_PID, LOG_DAEMON, false);
  }

 private:
  void sink_it_(const spdlog::details::log_msg& message) override { target_->log(message); }
  void flush_() override { target_->flush(); }

  spdlog::sink_ptr target_ = [] {
    auto sink = std::make_shared<spdlog::sinks::stderr_sink_st>();
    sink->set_pattern("os360fs: %v");
    return sink;
  }();
};

std::string checkedMountPoint(const std::string& path) {
  struct stat status {};
  if (::stat(path.c_str(), &status) != 0) {
    if (errno == ENOENT) fail(Fault::NotFound, "cannot mount on {}: there is no such folder; make it with mkdir", path);
    if (errno == ENOTCONN)
      fail(Fault::Busy, "cannot mount on {}: a mount that has died is still there; run fusermount3 -u {}", path, path);
    failWithErrno("cannot mount on " + path);
  }
  if (!S_ISDIR(status.st_mode))
    fail(Fault::NotDirectory, "cannot mount on {}: it is not a folder; the mount point comes last", path);
  if (isMountTop(path))
    fail(Fault::Busy,
         "cannot mount on {}: something is mounted there already; run fusermount3 -u {}, or use another folder", path,
         path);
  if (::geteuid() != 0 && ::access(path.c_str(), W_OK) != 0)
    fail(Fault::Denied, "cannot mount on {}: you may not write to that folder; use one of your own", path);
  if (::access("/dev/fuse", R_OK | W_OK) != 0) {
    fail(
        Fault::Denied, "cannot open /dev/fuse: {}",
        errno == ENOENT
            ? "it does not exist; run modprobe fuse, or start the container with --device /dev/fuse --cap-add SYS_ADMIN"
            : "you may not use it; its mode should be 666");
  }
  return realHost().resolve(path);
}

// The daemon would wait for itself whenever it looked for the journal.
void requireNoneHidden(const Sources& sources, const std::string& shadowFolder, const std::string& mountPoint) {
  for (const SourceImage& image : sources.images) {
    if ((folderOf(realHost().resolve(image.spec.path)) + "/").starts_with(mountPoint + "/") ||
        (shadowFolder + "/").starts_with(mountPoint + "/")) {
      fail(Fault::Invalid, "cannot mount on {}: it would hide {} or its shadow files; use an empty folder", mountPoint,
           image.spec.path);
    }
  }
}

using Session = std::unique_ptr<fuse_session, void (*)(fuse_session*)>;

Session newSession(const MountOptions& options, Mount& mount) {
  std::string source = options.sources.front();
  std::replace_if(
      source.begin(), source.end(), [](char c) { return c == ',' || c == '\\'; }, '_');
  std::vector<std::string> words{"subtype=os360fs", "fsname=" + source, "noatime"};
  if (options.attach.readOnly) words.emplace_back("ro");
  if (options.debug) words.emplace_back("debug");
  words.insert(words.end(), options.forFuse.begin(), options.forFuse.end());
  fuse_args arguments = FUSE_ARGS_INIT(0, nullptr);
  for (const std::string& argument : {std::string("os360fs"), "-o" + join(words, ",")})
    fuse_opt_add_arg(&arguments, argument.c_str());
  Session session(fuse_session_new(&arguments, &fuseOperations(), sizeof(fuse_lowlevel_ops), &mount),
                  fuse_session_destroy);
  fuse_opt_free_args(&arguments);
  if (!session) failUsage(fuseComplaint);
  return session;
}

int serve(MountOptions options) {
  const auto sink = std::make_shared<LogSink>();
  spdlog::set_default_logger(std::make_shared<spdlog::logger>("os360fs", sink));
  spdlog::set_level(options.verbose ? spdlog::level::info : spdlog::level::warn);
  fuse_set_log_func(logFromFuse);
  const std::string mountPoint = checkedMountPoint(options.mountPoint);
  Background background;
  if (const auto status = options.foreground ? std::nullopt : background.start()) return *status;

  std::signal(SIGXFSZ, SIG_IGN);  // A size limit on the host is to fail the save, not the daemon.
  mallopt(M_ARENA_MAX, 2);        // An arena for each thread would hoard what the caches free.
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, 16 << 20);
  Mount mount{.singleThread = options.singleThread,
              .readOnly = options.attach.readOnly,
              .onlyOwnerWrites = std::ranges::count(options.forFuse, "default_permissions") > 0};
  mount.ready = [&] {
    if (!options.foreground) sink->useSyslog();
    background.ready();
  };
  const Session session = newSession(options, mount);
  mount.session = session.get();
  setLogSink([](const std::string& message) { spdlog::warn("{}", message); });

  Installation installation(options, [&mountPoint](const Sources& sources, const SourceOptions& attach) {
    requireNoneHidden(sources, attach.shadowFolder, mountPoint);
  });
  for (const Volume* volume : installation.system().volumes())
    spdlog::info("attached {} from {}", volume->name(), printable(volume->ucb().source->path()));
  for (const std::string& remark : installation.remarks()) logWarning(remark);
  std::optional<Filesystem> filesystem(std::in_place, installation.tree());
  mount.filesystem = &filesystem.value();

  if (fuse_set_signal_handlers(session.get()) != 0 || fuse_session_mount(session.get(), mountPoint.c_str()) != 0) {
    fail(Fault::Io, "cannot mount on {}: {}", options.mountPoint,
         fuseComplaint.empty() ? "fusermount3 refused" : fuseComplaint);
  }
  serving = true;
  setLogSink([&store = installation.store()](const std::string& message) {
    spdlog::warn("{}", message);
    store.console.add(message);
    store.errors.add(message);
  });
  const int result = serveRequests(mount);
  // Only an unmount shows that every file was closed. After a signal or an aborted connection the mount is still there.
  const bool unmounted = result == 0 && !isDeadMount(mountPoint);
  fuse_session_unmount(session.get());
  setLogSink([](const std::string& message) { spdlog::warn("{}", message); });
  filesystem->files.closeAll(unmounted);
  filesystem.reset();
  int status = result < 0 ? 1 : 0;
  try {
    installation.system().media().checkpoint();
  } catch (const Error& error) {
    spdlog::error("{}", printable(error.what()));
    status = 1;
  }
  fuse_remove_signal_handlers(session.get());
  return status;
}

}  // namespace
}  // namespace os360

int main(int argc, char** argv) {
  using namespace os360;
  return runCommand(MountOptions::syntax(), {argv + 1, argv + argc},
                    [](const CommandLine& line) { return serve(MountOptions::from(line)); });
}
