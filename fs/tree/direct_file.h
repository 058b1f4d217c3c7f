#pragma once

#include "fs/tree/sequential_file.h"

namespace os360 {

/// A direct data set: a file that is never text. A keyed block shows as one record, its key and then its data.
/// A save that keeps every length rewrites the changed blocks in place.
class DirectFile final : public SequentialFile {
 public:
  using SequentialFile::SequentialFile;

  [[nodiscard]] RecordOpener records(UserId user) const override;
  [[nodiscard]] std::shared_ptr<Content> content(UserId user) const override {
    return site().renderer.render(records(user), byteView());
  }
  [[nodiscard]] Origin origin(UserId user) const override;
  [[nodiscard]] DirectoryNode::Target target(UserId user) const override;
  void replace(const Save& given) override;

 private:
  [[nodiscard]] View byteView() const { return view() == View::Default ? View::Binary : view(); }
  [[nodiscard]] Format storedFormat() const {
    return data().label().format.completed(data().disk().model().bestBlockSize());
  }
  [[nodiscard]] Dd dd() const { return {.ddname = "FILE", .dsname = data().ref().dsname, .volumes = data().volumes()}; }
};

}  // namespace os360
