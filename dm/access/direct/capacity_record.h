#pragma once

// Programs written for version 1.0 include this path.
#include "dm/base/capacity_record.h"
