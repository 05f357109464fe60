// The searches under another loss or under bounds, compiled once.
#include "l0path/detail/plans/convex_impl.hpp"
