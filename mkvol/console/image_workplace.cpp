// dsutil -i: the daemon's store and names, without a kernel in between.

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>

#include "fs/console/console.h"
#include "fs/names/jcl_names.h"
#include "fs/opening/installation.h"
#include "fs/store/containers/data_set.h"
#include "mkvol/console/workplace.h"
#include "volumes/host/descriptor.h"

namespace os360 {

namespace {

constexpr std::chrono::seconds kLongestWaitForTurn(120);
constexpr std::chrono::milliseconds kTryTurnEvery(10);

/// Commands that have an image open keep each other from writing it, so they queue before that, at its folder. One
/// that cannot get its turn goes on, since the lease on the image still guards it.
std::vector<Descriptor> awaitTurn(const std::vector<std::string>& sources) {
  std::set<std::filesystem::path> folders;
  for (const std::string& source : sources) {
    std::error_code failure;
    const auto path = std::filesystem::canonical(source, failure);
    if (!failure) folders.insert(std::filesystem::is_directory(path, failure) ? path : path.parent_path());
  }
  const auto giveUpAt = std::chrono::steady_clock::now() + kLongestWaitForTurn;
  std::vector<Descriptor> held;
  for (const auto& folder : folders) {
    const int number = held.emplace_back(::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)).number();
    while (flock(number, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK && std::chrono::steady_clock::now() < giveUpAt)
      std::this_thread::sleep_for(kTryTurnEvery);
  }
  return held;
}

class ImageWorkplace final : public Workplace {
 public:
  using AskPassword = std::function<std::optional<std::string>(const std::string&)>;

  ImageWorkplace(const OpenOptions& options, AskPassword askPassword)
      : turn_(options.attach.readOnly ? std::vector<Descriptor>() : awaitTurn(options.sources)),
        installation_(options),
        askPassword_(std::move(askPassword)) {}

  PutTarget resolve(const std::string& operand) override { return resolved(operand, JclLevels::Allowed); }
  PutTarget resolveToChange(const std::string& operand) override { return resolved(operand, JclLevels::Refused); }

  std::string ask(const std::string& command, const PutTarget& path,
                  const std::vector<std::string>& arguments) override {
    const auto call = [&] {
      return runConsole(
          tree_, user_,
          {command, path.path, arguments,
           command == "uncatalog" ? Paths::LastLink::NotFollowed : Paths::LastLink::Followed, path.isJclName});
    };
    return command == "unlock" ? call() : withPasswords({path.path}, call);
  }

  std::optional<NodeKind> kindOf(const std::string& path, Paths::LastLink link) override {
    try {
      const auto node = withPasswords({path}, [&] { return paths_.follow(path, link).node; });
      return node ? std::optional(node->kind) : std::nullopt;
    } catch (const Error& error) {
      if (error.fault() != Fault::NotFound) throw;
      return std::nullopt;
    }
  }

  std::vector<Tree::Listed> list(const std::string& path) override {
    return withPasswords({path}, [&] { return paths_.entries(path); });
  }
  std::string linkTarget(const std::string& path) override {
    return paths_.follow(path).existing().entry->linkTarget();
  }

  void read(const std::string& path, Reader reader, const std::function<void()>& opened, const Sink& sink) override {
    withPasswords({path}, [&] {
      bool begun = false;
      const auto begin = [&] {
        if (!std::exchange(begun, true)) opened();
      };
      paths_.read(path, reader == Reader::CanUndo ? Paths::Reading::AsItComes : Paths::Reading::OnceChecked,
                  [&](ByteView bytes) {
                    begin();
                    sink(bytes);
                  });
      begin();
    });
  }

  void put(std::span<const Parcel> parcels, const PutTarget& target,
           const std::function<void(std::uint64_t)>& stored) override {
    std::vector<std::string> places{target.path};
    for (const Parcel& parcel : parcels) places.push_back(target.path + "/" + parcel.path);
    withPasswords(places, [&] { putParcels(tree_, user_, parcels, target, stored); });
  }

  void makeDirectory(const PutTarget& path) override {
    path.isJclName ? paths_.makeLibrary(path.path) : paths_.makeDirectory(path.path);
  }

  bool removeWhole(const std::string& path) override {
    if (paths_.follow(path).existing().entry->dataSet() == nullptr) return false;
    withPasswords({path}, [&] { paths_.remove(path, Tree::Removing::WithContents); });
    return true;
  }
  void remove(const std::string& path) override {
    withPasswords({path}, [&] { paths_.remove(path); });
  }
  void rename(const std::string& from, const PutTarget& to) override {
    withPasswords({from, to.path}, [&] { paths_.rename(from, to.path, to.isJclName); });
  }

  void finish() override { installation_.system().media().checkpoint(); }

 private:
  /// A relative generation gets its full name, so that it means the same after another has been removed.
  PutTarget resolved(const std::string& operand, JclLevels levels) {
    PutTarget target{operand, isJclName(operand)};
    if (target.isJclName) target.path = pathOfJclName(tree_, user_, operand, levels);
    const std::string last = fileNameOf(target.path);
    if (last != "0" && !last.starts_with('-')) return target;
    const auto end = withPasswords({target.path}, [&] { return paths_.follow(target.path); });
    if (end.node && end.node->entry->dataSet() != nullptr) target.path = folderOf(target.path) + "/" + end.name;
    return target;
  }

  /// No mount keeps a password from an earlier command, so it is asked for when a data set on one of `paths` needs it.
  template <typename Action>
  auto withPasswords(const std::vector<std::string>& paths, const Action& action) -> decltype(action()) {
    while (true) {
      try {
        return action();
      } catch (const Error& error) {
        if (error.code() != "913" || std::ranges::none_of(paths, [this](const auto& path) { return unlock(path); }))
          throw;
      }
    }
  }

  /// Asks for the password of the data set that the path leads through, unless it needs none or has been asked about.
  bool unlock(const std::string& path) {
    std::string walked;
    for (const std::string& part : split(path, '/')) {
      const auto node = paths_.follow(walked += (walked.empty() ? "" : "/") + part, Paths::LastLink::Followed).node;
      if (!node) return false;
      if (node->entry->dataSet() == nullptr) continue;
      const auto status = tree_.store().read(user_, [&](Access& access) { return node->entry->status(access); });
      if (status.protection == Protection::None || !asked_.insert(node->entry->id()).second) return false;
      const auto password = askPassword_(walked);
      if (password) runConsole(tree_, user_, {"unlock", walked, {*password}, Paths::LastLink::Followed});
      return password.has_value();
    }
    return false;
  }

  std::vector<Descriptor> turn_;
  Installation installation_;
  const Tree& tree_ = installation_.tree();
  UserId user_{getuid()};
  Paths paths_{tree_, user_};
  AskPassword askPassword_;
  std::set<ObjectId> asked_;
};

}  // namespace

std::unique_ptr<Workplace> imageWorkplace(const OpenOptions& options,
                                          std::function<std::optional<std::string>(const std::string&)> askPassword) {
  return std::make_unique<ImageWorkplace>(options, std::move(askPassword));
}

}  // namespace os360
