// `encode`, as a C++ caller meets it.
#pragma once

#include "check.hpp"

namespace encode_tests {

using namespace l0path;

TEST(encode_gives_least_squares_on_any_threads) {
  Matrix A = check::gaussian(20, 37, 1), Y = check::gaussian(20, 900, 2).cwiseAbs();
  A.col(5) = A.col(4), Y.col(0).setZero(), Y.col(1) = 2 * A.col(4) + A.col(30);
  for (const bool nonnegative : {false, true}) {
    EncodeOptions options;
    options.size = 18, options.nonnegative = nonnegative;
    const Codes codes = encode(Dense(A), Y, options);
    CHECK(codes.size() == 900 && codes[0].size() == 0 && codes[1].support == Support{4, 30});
    for (Index j = 2; j < codes.size(); j += 50) {
      const Matrix atoms = A(Eigen::indexing::all, codes[j].support);
      const Vector residual = Y.col(j) - atoms * codes[j].values;
      CHECK((atoms.transpose() * residual).norm() < 1e-9);
      CHECK(std::abs(residual.squaredNorm() - codes.rss[j]) < 1e-7 * codes.rss[j]);
    }
    options.threads = 3;
    CHECK(encode(Dense(A), Y, options).values == codes.values);
  }
}

}  // namespace encode_tests
