#include "fs/store/staged_attributes.h"

#include "volumes/base/words.h"

namespace os360 {

void setFormatAttribute(DcbAttributes& attributes, const std::string& name, const std::string& value) {
  if (!attributes.set(upperCase(name), value)) fail(Fault::Unsupported, "user.{} cannot be set", name);
}

void StagedAttributes::set(const std::string& name, const std::string& value,
                           const std::function<SaveTarget()>& target) {
  if (name == "expires" && value == "none") return;
  if (name == "expires") throw Error(Fault::Unsupported, "it is not stored yet", "", Error::Detail::Routine);
  if (name == "dsorg" && value == dsorgText(Dsorg::Vsam)) return describeSource(name, value);
  DcbAttributes wanted;
  Carried::isAttribute(name) ? Carried().set(name, value) : setFormatAttribute(wanted, name, value);
  describeSource(name, value);
  const SaveTarget present = wanted.recfm || wanted.lrecl || wanted.blksize ? target() : SaveTarget();
  if (const auto& fixed = present.format; fixed && !present.formatIsOpen) {
    if (!wanted.allowRecordsOf(*fixed)) fail(Fault::Unsupported, "its format is already {}", fixed->text());
    return;
  }
  std::erase_if(given_, [&](const auto& each) { return each.first == name; });
  given_.emplace_back(name, value);
}

void StagedAttributes::describeSource(const std::string& name, const std::string& value) {
  if (name == "dsorg" && value == dsorgText(Dsorg::Vsam)) {
    cameAs_.dsorg = Dsorg::Vsam;
  } else {
    cameAs_.set(upperCase(name), value);
  }
}

void StagedAttributes::addTo(Save& save) const {
  // The attributes of a cluster, which is never moved, are not those of any format.
  if (cameAs_.dsorg == Dsorg::Vsam) return;
  save.cameAs = cameAs_;
  for (const auto& [name, value] : given_)
    Carried::isAttribute(name) ? save.carried.set(name, value) : setFormatAttribute(save.attributes, name, value);
}

}  // namespace os360
