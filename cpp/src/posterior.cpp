// `posterior`, compiled once.
#include "l0path/detail/entry/posterior_impl.hpp"
