#pragma once

#include "dm/base/attributes.h"

namespace os360 {

/// How records show as a file's bytes, by the tree that the file is in.
enum class View { Default, Binary, Rdw, Xmit };

/// The view that really applies: by default, undefined records are not text.
inline View effectiveView(View view, const Format& format) {
  return view == View::Default && format.recfm.undefined() ? View::Binary : view;
}

}  // namespace os360
