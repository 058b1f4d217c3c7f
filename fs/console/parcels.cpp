#include "fs/console/parcels.h"

namespace os360 {

namespace {

constexpr std::size_t kParcelHeaderSize = 13;
constexpr std::uint64_t kLongestLinkTarget = 4096;

class SpoolPart final : public Content {
 public:
  SpoolPart(std::shared_ptr<const Spool> spool, std::uint64_t start, std::uint64_t size)
      : spool_(std::move(spool)), start_(start), size_(size) {}

  [[nodiscard]] std::uint64_t size() const override { return size_; }
  std::size_t read(std::uint64_t offset, MutableBytes into) override {
    if (offset >= size_) return 0;
    return spool_->read(start_ + offset, into.first(std::min<std::uint64_t>(into.size(), size_ - offset)));
  }

 private:
  std::shared_ptr<const Spool> spool_;
  std::uint64_t start_;
  std::uint64_t size_;
};

/// One try at a put.
class Delivery {
 public:
  Delivery(const Tree& tree, Change& change, std::span<const Parcel> parcels, const PutTarget& target)
      : tree_(tree),
        change_(change),
        target_(target),
        end_(Paths(tree, change.user()).followToMake(change, target.path, target.isJclName)) {
    const auto operands = std::ranges::count_if(parcels, isOperand);
    const bool needsDirectory =
        operands > 1 || (target.path.ends_with('/') && parcels.front().kind != NodeKind::Directory);
    if (needsDirectory && end_.existing().kind != NodeKind::Directory)
      fail(Fault::NotDirectory, "{} is not a directory", end_.name);
  }

  /// Returns the number of its bytes.
  std::uint64_t deliver(const Parcel& parcel) {
    const bool intoTarget = end_.node && end_.node->kind == NodeKind::Directory;
    if (!isOperand(parcel)) return store(parcel, directories_.at(folderOf(parcel.path)), fileNameOf(parcel.path));
    // A library holds no directories, so one that is put to it can only be meant to fill it.
    const bool fillsTarget = intoTarget && parcel.kind == NodeKind::Directory &&
                             (parcel.path == "." || end_.node->entry->dataSet() != nullptr);
    if (fillsTarget) {
      directories_[parcel.path] = *end_.node;
      return 0;
    }
    if (intoTarget) return store(parcel, *end_.node, parcel.path);
    return store(parcel, end_.directory.value(), end_.name, target_.isJclName);
  }

 private:
  static bool isOperand(const Parcel& parcel) { return parcel.path.find('/') == std::string::npos; }

  std::uint64_t store(const Parcel& parcel, const Node& directory, const std::string& name, bool asDataSet = false) {
    const auto present = tree_.find(change_, directory, name);
    if (parcel.kind == NodeKind::Directory) {
      if (present && present->node.kind != NodeKind::Directory)
        fail(Fault::NotDirectory, "{} is a file", present->name);
      directories_[parcel.path] = present     ? present->node
                                  : asDataSet ? tree_.makeLibrary(change_, directory, name).node
                                              : tree_.makeDirectory(change_, directory, name).node;
      return 0;
    }
    if (parcel.kind == NodeKind::Link) {
      link(*parcel.open(), directory, name, present);
      return 0;
    }
    if (present && present->node.kind == NodeKind::Directory)
      fail(Fault::IsDirectory, "{} is a directory", present->name);
    if (present && present->node.kind == NodeKind::Link)
      fail(Fault::Exists, "{} is an alias; put the file to the name that it leads to", present->name);
    return save(parcel, present ? present->node : tree_.vacancy(change_, directory, name).node);
  }

  void link(Content& content, const Node& directory, const std::string& name,
            const std::optional<Tree::Child>& present) {
    Bytes target(std::min(content.size(), kLongestLinkTarget));
    content.read(0, target);
    if (present && present->node.entry->linkTarget() == asText(target)) return;
    if (present) fail(Fault::Exists, "{} exists already", present->name);
    tree_.addLink(change_, directory, name, std::string(asText(target)));
  }

  std::uint64_t save(const Parcel& parcel, const Node& file) {
    const auto bytes = parcel.open();
    requireWithinSaveLimit(bytes->size());
    claim(parcel, file, *bytes);
    tree_.requireMeant(file);
    static_cast<void>(file.entry->saveTarget(change_, *file.view));
    const auto saved = file.entry->save(change_, {bytes, file.view});
    if (saved->id() != file.entry->id()) claimed_.emplace(saved->id(), &parcel);
    change_.onCommit([&tree = tree_, file] { tree.keepSuffix(file); });
    return bytes->size();
  }

  /// Two files must not come to one place, where the second would replace the first.
  void claim(const Parcel& parcel, const Node& file, Content& bytes) {
    const auto refuse = [](const Parcel& other, std::string_view where) {
      fail(Fault::Exists, "it would replace {}, which {}; leave one out", other.shownAs, where);
    };
    if (const auto [other, isNew] = claimed_.emplace(file.entry->id(), &parcel); !isNew)
      refuse(*other->second, "has the same name there");
    for (const ObjectId& alias : file.entry->aliases(change_)) {
      const auto other = claimed_.find(alias);
      if (other != claimed_.end() && !other->second->open()->equals(bytes))
        refuse(*other->second, "differs, and is another name of the same member");
    }
  }

  const Tree& tree_;
  Change& change_;
  const PutTarget& target_;
  Paths::End end_;
  std::map<std::string, Node> directories_;
  std::map<ObjectId, const Parcel*> claimed_;
};

}  // namespace

void putParcels(const Tree& tree, UserId user, std::span<const Parcel> parcels, const PutTarget& target,
                const std::function<void(std::uint64_t)>& stored) {
  if (parcels.empty()) fail(Fault::Invalid, "no file has been sent");
  tree.store().change(user, [&](Change& change) {
    Delivery delivery(tree, change, parcels, target);
    std::uint64_t bytes = 0;
    for (const Parcel& parcel : parcels) {
      try {
        bytes += delivery.deliver(parcel);
      } catch (const Error& error) {
        throw parcels.size() > 1 ? error.within(parcel.shownAs) : error;
      }
      if (stored) stored(bytes);
    }
  });
}

void packParcel(const Parcel& parcel, const std::function<void(ByteView)>& send) {
  const auto bytes = parcel.kind == NodeKind::Directory ? textContent("") : parcel.open();
  Bytes header(kParcelHeaderSize);
  header[0] = static_cast<std::uint8_t>(parcel.kind);
  put16(header, 1, narrow<std::uint16_t>(parcel.path.size()));
  put16(header, 3, narrow<std::uint16_t>(parcel.shownAs.size()));
  putNumber(header, 5, 8, bytes->size());
  append(header, asBytes(parcel.path + parcel.shownAs));
  send(header);
  bytes->forEachPiece(send);
}

std::vector<Parcel> unpackParcels(const std::shared_ptr<const Spool>& packed) {
  std::vector<Parcel> parcels;
  std::set<std::string> directories;
  std::uint64_t at = 0;
  const auto skip = [&](std::uint64_t count) {
    if (count > packed->size() - at) fail(Fault::Corrupt, "the files have not arrived whole");
    return std::exchange(at, at + count);
  };
  const auto take = [&](std::size_t count) {
    Bytes bytes(count);
    packed->read(skip(count), bytes);
    return bytes;
  };
  while (at < packed->size()) {
    const Bytes header = take(kParcelHeaderSize);
    Parcel& parcel = parcels.emplace_back(Parcel{static_cast<NodeKind>(header[0])});
    parcel.path = asText(take(get16(header, 1)));
    parcel.shownAs = asText(take(get16(header, 3)));
    const bool isNested = parcel.path.find('/') != std::string::npos;
    if (parcel.kind > NodeKind::Link || (isNested && !directories.contains(folderOf(parcel.path))))
      fail(Fault::Corrupt, "the files have arrived in a form that this daemon does not know");
    if (parcel.kind == NodeKind::Directory) directories.insert(parcel.path);
    const std::uint64_t size = getNumber(header, 5, 8);
    parcel.open = [packed, start = skip(size), size] { return std::make_shared<SpoolPart>(packed, start, size); };
  }
  return parcels;
}

}  // namespace os360
