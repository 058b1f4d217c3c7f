#include "fs/store/containers/cluster_records.h"

#include "dm/access/vsam.h"
#include "fs/store/containers/keyed_data_set.h"
#include "volumes/base/words.h"

namespace os360 {

namespace {

constexpr std::size_t kRecordsListedAtOnce = 4096;

/// What the name of a record's entry stands for.
struct KeyOrSlot {
  Bytes key;
  SlotNumber slot{};

  static std::optional<KeyOrSlot> parse(const ClusterDefinition& cluster, const std::string& name) {
    if (cluster.kind == ClusterKind::RelativeRecord) {
      const auto number = parseNumber(name);
      return number ? std::optional(KeyOrSlot{{}, SlotNumber{*number}}) : std::nullopt;
    }
    auto key = name.starts_with('.') ? std::nullopt : encodeName(name, NameKind::Key, cluster.keyLength);
    return key ? std::optional(KeyOrSlot{*std::move(key)}) : std::nullopt;
  }
  [[nodiscard]] std::string text() const {
    return key.empty() ? fmt::format("{:010}", static_cast<std::uint32_t>(slot)) : keyName(key);
  }
};

/// A cluster, open in a task of its own. With an address, it gives only the records that are there.
class ClusterSource final : public RecordSource {
 public:
  ClusterSource(System& system, const Dd& dd, UserId user, std::optional<KeyOrSlot> only = std::nullopt)
      : task_(system, {user}), vsam_(task_, {task_.allocate(dd).ddname}), only_(std::move(only)) {}

  // Only slots have a fixed length. Elsewhere the catalog gives just the greatest.
  [[nodiscard]] Format format() const override {
    const ClusterDefinition& cluster = vsam_.cluster().records();
    if (cluster.kind == ClusterKind::RelativeRecord) return {kRecfmFB, cluster.longestRecord};
    if (cluster.longestRecord > kLargestBlock - 2 * kDescriptorSize) return {kRecfmVBS, kUnlimitedLrecl};
    return {
        cluster.longestRecord + ControlInterval::kLeastControlBytes > cluster.data.intervalSize ? kRecfmVBS : kRecfmVB,
        narrow<std::uint32_t>(cluster.longestRecord + kDescriptorSize)};
  }

  std::optional<ByteView> next() override {
    if (!only_) return vsam_.get();
    if (!std::exchange(started_, true)) return only_->key.empty() ? vsam_.get(only_->slot) : vsam_.get(only_->key);
    return vsam_.hasDuplicate() ? vsam_.get() : std::nullopt;
  }
  [[nodiscard]] Bytes mark() const override { return vsam_.note(); }
  void resume(ByteView mark) override {
    started_ = true;
    vsam_.pointBehind(mark);
  }

  /// The entries from behind `last` on, as many as are listed at once.
  std::vector<Container::Listed> entriesAfter(const std::optional<KeyOrSlot>& last) {
    const bool keyed = vsam_.cluster().kind == ClusterKind::KeySequenced;
    if (last) keyed ? vsam_.pointAt(last->key) : vsam_.pointAt(last->slot);
    std::vector<Container::Listed> page;
    for (std::string previous = last ? last->text() : ""; page.size() < kRecordsListedAtOnce && vsam_.get();) {
      const std::string name = (keyed ? KeyOrSlot{toBytes(vsam_.key())} : KeyOrSlot{{}, vsam_.slot()}).text();
      if (std::exchange(previous, name) != name) page.push_back({name});
    }
    return page;
  }

 private:
  Task task_;
  Vsam vsam_;
  std::optional<KeyOrSlot> only_;
  bool started_ = false;
};

class ClusterRecord final : public Entry {
 public:
  ClusterRecord(std::shared_ptr<const Cluster> owner, KeyOrSlot address)
      : Entry(owner->id().child(address.text()), owner->volume()),
        owner_(std::move(owner)),
        address_(std::move(address)) {}

  VolumeLocks::Volumes holdVolumes(Access& access) const override { return owner_->holdVolumes(access); }
  [[nodiscard]] bool exists(Access& access) const override { return records(access)()->next().has_value(); }
  [[nodiscard]] Status status(Access& access) const override { return owner_->status(access); }
  void requireReadable(Access& access) const override { owner_->requireReadable(access); }
  [[nodiscard]] Attributes attributes(Access& access) const override { return owner_->attributes(access); }
  [[nodiscard]] RecordOpener records(Access& access) const override {
    return [&system = access.system(), dd = owner_->dd(access), user = access.user(), address = address_] {
      return std::make_unique<ClusterSource>(system, dd, user, address);
    };
  }
  [[nodiscard]] const View& renderedBy(const View& view) const override { return view.verbatim(); }

  void requireWritePassword(Access& /*access*/) const override { owner_->refuseChange(); }
  [[nodiscard]] SaveTarget saveTarget(Access& /*access*/, const View& /*view*/) const override {
    owner_->refuseChange();
  }
  void setAttribute(Change& /*change*/, const std::string& /*name*/, const std::string& /*value*/) override {
    owner_->refuseChange();
  }
  void remove(Change& /*change*/) override { owner_->refuseChange(); }

 private:
  std::shared_ptr<const Cluster> owner_;
  KeyOrSlot address_;
};

}  // namespace

std::unique_ptr<RecordSource> openCluster(System& system, const Dd& dd, UserId user) {
  return std::make_unique<ClusterSource>(system, dd, user);
}

std::optional<Container::Child> findClusterRecord(Access& access, std::shared_ptr<const Cluster> cluster,
                                                  const std::string& name) {
  const auto address = KeyOrSlot::parse(*cluster->cluster(), name);
  if (!address) return std::nullopt;
  auto record = std::make_shared<ClusterRecord>(std::move(cluster), *address);
  if (!record->exists(access)) return std::nullopt;
  return Container::Child{address->text(), std::move(record)};
}

std::vector<Container::Listed> listClusterRecords(Access& access, const Cluster& cluster, const std::string& after) {
  return ClusterSource(access.system(), cluster.dd(access), access.user())
      .entriesAfter(after.empty() ? std::nullopt : KeyOrSlot::parse(*cluster.cluster(), after));
}

}  // namespace os360
