#pragma once

// Programs written for version 1.0 include this path.
#include "dm/open/block_io.h"
