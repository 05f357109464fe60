// The searches on a dictionary, compiled once.
#include "l0path/detail/entry/search_impl.hpp"
#include "l0path/detail/plans/choice_impl.hpp"
