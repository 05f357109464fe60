// The native module, compiled once for each processor variant under the name L0PATH_MODULE.
#include "bindings.hpp"
#include "processor.hpp"

PYBIND11_MODULE(L0PATH_MODULE, module) {
  using namespace l0path::bindings;
  bind_dictionaries(module);
  bind_paths(module);
  bind_searches(module);
  bind_codes(module);
  bind_series(module);
  bind_traces(module);
  bind_peaks(module);
  py::register_local_exception<l0path::detail::DependenceError>(module, "DependenceError",
                                                                PyExc_ValueError);
  module.def("container_processors", [] { return l0path::detail::container_processors(); });
  module.def("has_avx2_and_fma", &has_avx2_and_fma);
  module.attr("version") = L0PATH_VERSION;
  module.attr("compiler") = L0PATH_COMPILER;
  module.attr("simd") = Eigen::SimdInstructionSetsInUse();
  module.attr("eigen") = l0path::detail::message(EIGEN_WORLD_VERSION, '.', EIGEN_MAJOR_VERSION, '.',
                                                 EIGEN_MINOR_VERSION);
}
