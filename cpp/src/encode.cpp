// `encode`, compiled once.
#include "l0path/detail/entry/encode_impl.hpp"
