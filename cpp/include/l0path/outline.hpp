// Declares StopReason, for programs that include it from here.
#pragma once

#include "l0path/stats.hpp"
