// The criteria that choose a solution of a path.
#pragma once

namespace l0path {

/// Auto is Robust for a path that `prefers_robust`, and Bayes otherwise.
enum class Criterion { Aic, Bic, Hq, Mdlc, Ebic, Bayes, Robust, Auto };

}  // namespace l0path
