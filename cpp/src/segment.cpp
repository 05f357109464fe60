// `segment`, compiled once.
#include "l0path/detail/entry/segment_impl.hpp"
