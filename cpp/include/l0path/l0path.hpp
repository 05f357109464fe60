// l0path: minimise |y - A x|^2 + penalty |x|_0 for every penalty at once.
#pragma once

#include "l0path/batch.hpp"
#include "l0path/csbr.hpp"
#include "l0path/deconvolve.hpp"
#include "l0path/dictionaries/convolution.hpp"
#include "l0path/dictionaries/dense.hpp"
#include "l0path/dictionaries/sparse.hpp"
#include "l0path/dictionaries/splines.hpp"
#include "l0path/encode.hpp"
#include "l0path/l0pd.hpp"
#include "l0path/peaks.hpp"
#include "l0path/refit.hpp"
#include "l0path/sbr.hpp"
#include "l0path/segment.hpp"
#include "l0path/selection.hpp"
#include "l0path/shared.hpp"
#include "l0path/solve.hpp"
