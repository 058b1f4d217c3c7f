#pragma once

#include "fs/store/entry.h"

namespace os360 {

/// The attributes that a file is given while it is being written, which take effect at its save.
class StagedAttributes {
 public:
  [[nodiscard]] const Attributes& all() const { return given_; }
  /// `target` says what the object has already; it is asked only for an attribute of the format.
  void set(const std::string& name, const std::string& value, const std::function<SaveTarget()>& target);
  /// Takes an attribute only as telling of the source of the bytes.
  void describeSource(const std::string& name, const std::string& value);
  void addTo(Save& save) const;

 private:
  Attributes given_;
  DcbAttributes cameAs_;
};

/// Sets a format attribute by its name as an extended attribute; throws Fault::Unsupported for any other name.
void setFormatAttribute(DcbAttributes& attributes, const std::string& name, const std::string& value);

}  // namespace os360
