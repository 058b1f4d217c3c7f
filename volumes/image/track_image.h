#pragma once

// Programs written for version 1.0 include this path.
#include "volumes/disk/track_image.h"
