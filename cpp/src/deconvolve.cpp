// `deconvolve`, compiled once.
#include "l0path/detail/entry/deconvolve_impl.hpp"
