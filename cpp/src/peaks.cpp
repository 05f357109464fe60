// `peaks`, compiled once.
#include "l0path/detail/entry/peaks_impl.hpp"
