#pragma once

#include "fs/views/renderer.h"
#include "fs/views/text_codec.h"
#include "fs/views/view.h"

namespace os360 {

/// What the views of one mount share.
struct ViewContext {
  TextCodec codec;
  Renderer renderer;
};

/// Every view of one mount, from the table in views.cpp.
class Views {
 public:
  struct Named {
    std::string_view directory;  ///< At the top of the mount; empty for the default view.
    std::unique_ptr<View> view;
  };

  explicit Views(const TextOptions& options);

  [[nodiscard]] const View& byDefault() const { return *all_.front().view; }
  /// The one that shows every byte of each record, and where it ends.
  [[nodiscard]] const View& exact() const;
  [[nodiscard]] const std::vector<Named>& all() const { return all_; }

 private:
  ViewContext context_;
  std::vector<Named> all_;
};

// Each view is made by a file of its own.
std::unique_ptr<View> makeTextView(ViewContext& context);
std::unique_ptr<View> makeUnnumberedView(ViewContext& context);
std::unique_ptr<View> makeBinaryView(ViewContext& context);
std::unique_ptr<View> makeRdwView(ViewContext& context);
std::unique_ptr<View> makeXmitView(ViewContext& context);

}  // namespace os360
