#pragma once

#include "fs/console/parcels.h"
#include "fs/opening/open_options.h"

namespace os360 {

/// Where dsutil's paths lead: into a mount, or with -i straight to the images. Every method throws on failure.
class Workplace {
 public:
  using Sink = std::function<void(ByteView)>;
  /// Whether a reader can take back what it has been given, should the rest of the file prove unreadable.
  enum class Reader { CanUndo, NeedsWhole };

  virtual ~Workplace() = default;

  /// The path that an operand stands for, to which "/NAME" may be added. No other method takes a name as in JCL.
  [[nodiscard]] virtual PutTarget resolve(const std::string& operand) = 0;
  /// The same for what is to be changed, where a name as in JCL must be that of one data set or generation group.
  [[nodiscard]] virtual PutTarget resolveToChange(const std::string& operand) { return resolve(operand); }
  /// One of the console's commands; returns what it prints.
  virtual std::string ask(const std::string& command, const PutTarget& path,
                          const std::vector<std::string>& arguments) = 0;

  /// Nothing if it does not exist.
  [[nodiscard]] virtual std::optional<NodeKind> kindOf(const std::string& path, Paths::LastLink link) = 0;
  [[nodiscard]] virtual std::vector<Tree::Listed> list(const std::string& path) = 0;
  [[nodiscard]] virtual std::string linkTarget(const std::string& path) = 0;
  /// `opened` is called before the first byte is given, once the file is known to be readable as far as `reader` needs.
  virtual void read(const std::string& path, Reader reader, const std::function<void()>& opened, const Sink& sink) = 0;

  virtual void put(std::span<const Parcel> parcels, const PutTarget& target,
                   const std::function<void(std::uint64_t)>& stored) = 0;
  virtual void makeDirectory(const PutTarget& path) = 0;
  /// Removes a data set with all that it holds in one step, where that is possible, and otherwise returns false.
  virtual bool removeWhole(const std::string& path) = 0;
  /// A file, a link or an empty directory.
  virtual void remove(const std::string& path) = 0;
  virtual void rename(const std::string& from, const PutTarget& to) = 0;
  /// Comes last. Makes all changes survive a power cut, and brings the images up to date where that is dsutil's task.
  virtual void finish() = 0;
};

std::unique_ptr<Workplace> mountedWorkplace();
/// `askPassword` is given a data set's path, and returns nothing if the user has no password for it.
std::unique_ptr<Workplace> imageWorkplace(const OpenOptions& options,
                                          std::function<std::optional<std::string>(const std::string&)> askPassword);

}  // namespace os360
