// One translation unit, since parsing Eigen takes longer than compiling any test.
#include <iostream>

#include "test_dictionaries.hpp"
#include "test_encode.hpp"
#include "test_engine.hpp"
#include "test_extremes.hpp"
#include "test_fits.hpp"
#include "test_joint.hpp"
#include "test_peaks.hpp"
#include "test_proofs.hpp"
#include "test_regression.hpp"
#include "test_searches.hpp"
#include "test_segment.hpp"
#include "test_system.hpp"
#include "test_traces.hpp"

int main() {
  int failed = 0;
  for (const auto& [name, test] : check::tests()) {
    try {
      test();
    } catch (const std::exception& error) {
      std::cout << "FAILED " << name << ": " << error.what() << '\n';
      ++failed;
    }
  }
  std::cout << "C++: " << check::tests().size() - failed << " passed, " << failed << " failed\n";
  return failed > 0;
}
