#pragma once

// Programs written for version 1.0 include this path.
#include "dm/access/direct/direct_load.h"
#include "dm/access/disk/direct_writer.h"
