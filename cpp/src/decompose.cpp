// The shared model, compiled once.
#include "l0path/detail/entry/decompose_impl.hpp"
