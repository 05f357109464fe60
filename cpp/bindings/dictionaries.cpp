// Python's dictionaries as the core's.
#include "bindings.hpp"
#include "l0path/detail/dictionaries/decays.hpp"
#include "l0path/detail/dictionaries/shapes.hpp"
#include "l0path/dictionaries/dense.hpp"
#include "l0path/dictionaries/sparse.hpp"
#include "l0path/dictionaries/splines.hpp"

namespace l0path::bindings {
namespace {

/// A dictionary given by two Python callables, each from a vector to a vector. It serves
/// only the thread that called the search.
class Operator final : public Dictionary {
 public:
  Operator(Index m, Index n, py::function matvec, py::function rmatvec)
      : m_(m), n_(n), matvec_(std::move(matvec)), rmatvec_(std::move(rmatvec)) {}

  Index rows() const override { return m_; }
  Index cols() const override { return n_; }

  void add_atom(Index j, double scale, VectorRef out) const override {
    out += scale * product(matvec_, Vector::Unit(n_, j), m_);
  }

  /// A whole x takes one product. A few atoms go singly, as the search has measured them.
  void add_atoms(const Support& support, ConstVectorRef values, VectorRef out) const override {
    if (values.size() < n_) return Dictionary::add_atoms(support, values, out);
    out += product(matvec_, values, m_);
  }

  void correlate(ConstVectorRef v, VectorRef out) const override { out = product(rmatvec_, v, n_); }

 private:
  /// The callable owns its argument, so it may keep or overwrite it.
  static Vector product(const py::function& function, const ConstVectorRef& argument, Index size) {
    const Acquired gil;
    Vector result = to_eigen(call(function, to_numpy(argument)));
    detail::require(result.size() == size, "A must return ", size, " values, got ", result.size());
    return result;
  }

  Index m_, n_;
  py::function matvec_, rmatvec_;
};

using Handle = std::unique_ptr<Dictionary>;

template <int Order>
Handle dense(
    const Eigen::Ref<const Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Order>>& A) {
  const Released released;
  return std::make_unique<Dense>(A);
}

Handle sparse(Index m, const Array<Index>& starts, const Array<Index>& rows,
              const Array<double>& values) {
  return std::make_unique<Sparse<Index>>(m, starts.size() - 1, starts.data(), rows.data(),
                                         values.data());
}

/// A x, for the values of x on an ascending support.
Array<double> combine(const Dictionary& A, const Support& support, const Vector& values) {
  Vector sum = Vector::Zero(A.rows());
  {
    const Released released;
    A.add_atoms(support, values, sum);
  }
  return to_numpy(sum);
}

/// The row where each of these atoms is largest in size, and its entry there.
std::pair<Support, Vector> peaks(const Dictionary& A, const Support& atoms) {
  const Released released;
  Support rows(atoms.size());
  Vector entries(atoms.size()), column = Vector::Zero(A.rows());
  for (Index s = 0; s < entries.size(); ++s) {
    const Range used = A.atom_rows(atoms[s]);
    A.add_atom(atoms[s], 1.0, column);
    if (!used.empty()) detail::slice(column, used).cwiseAbs().maxCoeff(&rows[s]);
    entries[s] = column[rows[s] += used.begin];
    detail::slice(column, used).setZero();
  }
  return {rows, entries};
}

}  // namespace

/// Arrays are viewed, never converted, and live as long as the handle.
void bind_dictionaries(py::module_& module) {
  const auto view = [](const char* name) { return py::arg(name).noconvert(); };
  py::class_<Dictionary>(module, "Dictionary", py::module_local())
      .def("combine", &combine)
      .def("peaks", &peaks)
      .def("is_local",
           [](const Dictionary& A) { return A.atom_locality().kind != Locality::Kind::None; });
  py::enum_<Convolution::Mode>(module, "Mode", py::module_local())
      .value("full", Convolution::Mode::Full)
      .value("same", Convolution::Mode::Same)
      .value("valid", Convolution::Mode::Valid)
      .value("causal", Convolution::Mode::Causal);

  module.def("dense_by_columns", &dense<Eigen::ColMajor>, view("A"), py::keep_alive<0, 1>());
  module.def("dense_by_rows", &dense<Eigen::RowMajor>, view("A"), py::keep_alive<0, 1>());
  module.def("sparse", &sparse, py::arg("m"), view("starts"), view("rows"), view("values"),
             py::keep_alive<0, 2>(), py::keep_alive<0, 3>(), py::keep_alive<0, 4>());
  module.def("convolution",
             [](Vector kernel, Index n, Convolution::Mode mode, Index step) -> Handle {
               const Released released;
               return std::make_unique<Convolution>(std::move(kernel), n, mode, step);
             });
  module.def("splines",
             [](Index m, Index degree) -> Handle { return std::make_unique<Splines>(m, degree); });
  module.attr("max_degree") = Splines::kMaxDegree;
  module.def("events", [](const std::vector<Vector>& kernels, Index m) -> Handle {
    const Released released;
    return kernels.size() == 1 ? detail::events_of(kernels[0], m)
                               : std::make_unique<detail::Shapes>(kernels, m);
  });
  module.def("decays", [](Index m, double decay) -> Handle {
    return std::make_unique<detail::Decays>(m, decay);
  });
  module.def("operator", [](Index m, Index n, py::function matvec, py::function rmatvec) -> Handle {
    return std::make_unique<Operator>(m, n, std::move(matvec), std::move(rmatvec));
  });
}

}  // namespace l0path::bindings
