// Uses every public name, argument and field of commit 3029651. It is never edited.
#include <cmath>
#include <cstring>
#include <iostream>
#include <type_traits>

// Each public header, by its own name.
#include <l0path/batch.hpp>
#include <l0path/csbr.hpp>
#include <l0path/dictionaries/convolution.hpp>
#include <l0path/dictionaries/dense.hpp>
#include <l0path/dictionaries/sparse.hpp>
#include <l0path/dictionaries/splines.hpp>
#include <l0path/dictionary.hpp>
#include <l0path/l0path.hpp>
#include <l0path/l0pd.hpp>
#include <l0path/options.hpp>
#include <l0path/path.hpp>
#include <l0path/sbr.hpp>
#include <l0path/selection.hpp>
#include <l0path/solve.hpp>
#include <l0path/types.hpp>

using namespace l0path;

#define EXPECT(...) \
  if (!(__VA_ARGS__)) throw std::logic_error(#__VA_ARGS__)

namespace {

const Support kTruth{10, 20, 30};

/// Steps, by the four required methods.
class Steps : public Dictionary {
 public:
  Index rows() const override { return 40; }
  Index cols() const override { return 40; }
  void add_atom(Index j, double scale, VectorRef out) const override {
    out.tail(40 - j).array() += scale;
  }
  void correlate(ConstVectorRef v, VectorRef out) const override {
    for (Index j = 0; j < 40; ++j) out[j] = v.tail(40 - j).sum();
  }
};

/// The same, with every optional method.
class TunedSteps final : public Steps {
 public:
  void correlate_many(ConstMatrixRef V, const Vector& means, MatrixRef out) const override {
    Dictionary::correlate_many(V, means, out);
  }
  Index vectors_per_pass() const override { return 2; }
  std::optional<Segment> gram_column(Index j) const override {
    Segment column{0, Vector(40)};
    for (Index i = 0; i < 40; ++i) column.values[i] = static_cast<double>(40 - std::max(i, j));
    EXPECT(column.begin == 0 && column.range() == Range{0, 40});
    return column;
  }
  Matrix products(const std::vector<Index>& lags, const Metric& metric) const override {
    EXPECT(metric.weighted && metric.total_weight == metric.weights.sum());
    EXPECT(metric.centred() && metric.mean(1) == metric.means[1]);
    return Dictionary::products(lags, metric);
  }
};

Vector staircase() {
  Vector y(40);
  for (Index i = 0; i < 40; ++i) {
    y[i] = 1.0 + 4 * (i >= 10) + 2 * (i >= 20) + (i >= 30) + (i % 2 ? 0.001 : -0.001);
  }
  return y;
}

Options every_option() {
  Options options;
  options.max_size = 6;
  options.min_penalty = 1e-12;
  options.min_rss = 1e-12;
  options.time_limit = 1e6;
  options.fit_intercept = true;
  options.weights = Vector::Constant(40, 2.0);
  options.keep = {10};
  options.nonnegative = false;
  options.width = 2;
  options.on_progress = [](Index size) { EXPECT(size >= 0); };
  return options;
}

void use_solution(const Solution& solution) {
  EXPECT(solution.support == kTruth && solution.size() == 3);
  EXPECT((solution.values - Eigen::Vector3d(4, 2, 1)).norm() < 1e-9);
  EXPECT(std::abs(solution.intercept - 1) < 1e-9 && std::abs(solution.rss - 8e-5) < 1e-11);
}

void use_path(const Path& path) {
  const std::vector<Solution>& solutions = path.solutions;
  const std::vector<double>& breakpoints = path.breakpoints;
  EXPECT(solutions.size() == breakpoints.size() && solutions.front().support == Support{10});
  EXPECT(path.stop_reason == StopReason::MaxSize);
  EXPECT(path.n_samples == 40 && path.n_atoms == 40 && path.fit_intercept && path.rss_floor > 0);
  const Stats& stats = path.stats;
  EXPECT(stats.explorations > 0 && stats.insertions > 0 && stats.removals >= 0);
  EXPECT(stats.gram_columns >= 0 && stats.seconds >= 0);
  const Solution& found = path.at_penalty(0.1);
  EXPECT(&found == &path.at_size(3) && &found == &path.at_rss(0.1));
  use_solution(found);
  use_solution(select(path));
  use_solution(select(path, Criterion::Ebic));
  EXPECT(scores(path).size() == solutions.size());
  for (const Criterion criterion :
       {Criterion::Aic, Criterion::Bic, Criterion::Hq, Criterion::Mdlc, Criterion::Ebic}) {
    const std::vector<double> all = scores(path, criterion);
    EXPECT(all[&found - solutions.data()] < all[0]);
  }
}

void use_searches() {
  const Vector y = staircase();
  Options options = every_option();
  use_path(solve(Jumps(40), y, options));
  use_path(csbr(Steps(), y, options));
  use_path(l0pd(TunedSteps(), y, options));
  const Matrix Y = y.replicate(1, 2);
  for (const Method method : {Method::Csbr, Method::L0pd, Method::Solve}) {
    use_path(batch(method, Jumps(40), Y, options, 2).at(1));
  }
  options.nonnegative = true;
  use_solution(sbr(Jumps(40), y, 0.1, options, {5}));

  const Support with_first_level{0, 10, 20, 30};
  EXPECT(sbr(Jumps(40), y, 0.1).support == with_first_level);
  for (const Path& path : {solve(Jumps(40), y), csbr(Jumps(40), y), l0pd(Jumps(40), y),
                           batch(Method::Csbr, Jumps(40), Y).at(0)}) {
    EXPECT(path.at_size(4).support == with_first_level);
  }
}

void use_dictionaries() {
  Matrix A = Matrix::Zero(40, 40);
  for (Index j = 0; j < 40; ++j) Splines(40, 0).add_atom(j, 1.0, A.col(j));
  const Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> by_rows = A;
  const Sparse<int>::Storage sparse = A.sparseView();
  const auto use = [](const Dictionary& steps) {
    use_solution(sbr(steps, staircase(), 0.1, every_option()));
  };
  use(Dense(A));
  use(Dense(by_rows));
  use(Dense(A.leftCols(35)));
  use(Sparse(sparse));
  use(Sparse<int>(40, 40, sparse.outerIndexPtr(), sparse.innerIndexPtr(), sparse.valuePtr()));
  using Mode = Convolution::Mode;
  use(Convolution(Vector::Ones(40), 40, Mode::Causal, 1));
  EXPECT(Convolution(Vector::Ones(3), 6).rows() == 8);
  EXPECT(Convolution(Vector::Ones(3), 6, Mode::Full, 2).rows() == 4);
  EXPECT(Convolution(Vector::Ones(3), 6, Mode::Same).rows() == 6);
  EXPECT(Convolution(Vector::Ones(3), 6, Mode::Valid).rows() == 4);
  EXPECT(Splines(5, Splines::kMaxDegree).cols() >= 55);
  static_assert(std::is_base_of_v<Splines, Jumps>);
}

void use_plain_values() {
  const Range range{2, 5};
  EXPECT(range.begin == 2 && range.end == 5 && range.size() == 3);
  EXPECT(!range.empty() && range.contains(4));
  const Metric metric{Vector::Ones(2), 2.0, false, Vector()};
  EXPECT(!metric.centred());
  const Options options{3, 0.0, 0.0, 1e6, true, Vector(), Support{}, false, 1, nullptr};
  EXPECT(solve(Jumps(40), staircase(), options).solutions.back().support == kTruth);

  const Solution none{Support{}, Vector(), 0.0, 100.0}, one{Support{1}, Vector::Ones(1), 0.0, 1.0};
  const Path path{{none, one}, {99.0, 0.0}, StopReason::Exhausted, Stats{1, 1, 0, 1, 0.5}, 20, 2,
                  false,       0.0};
  EXPECT(select(path).size() == 1 && path.at_penalty(100).size() == 0);

  const std::pair<StopReason, const char*> reasons[] = {
      {StopReason::MaxSize, "max_size"},   {StopReason::MinPenalty, "min_penalty"},
      {StopReason::MinRss, "min_rss"},     {StopReason::TimeLimit, "time_limit"},
      {StopReason::Auto, "auto"},          {StopReason::ExactFit, "exact_fit"},
      {StopReason::Exhausted, "exhausted"}};
  for (const auto& [reason, name] : reasons) EXPECT(std::strcmp(to_string(reason), name) == 0);
}

void use_errors() {
  static_assert(std::is_base_of_v<std::bad_alloc, OutOfMemory>);
  EXPECT(std::strcmp(OutOfMemory("full").what(), "full") == 0);
  bool refused = false;
  try {
    csbr(Jumps(3), staircase());
  } catch (const std::invalid_argument&) {
    refused = true;
  }
  EXPECT(refused);
}

}  // namespace

int main() {
  use_searches();
  use_dictionaries();
  use_plain_values();
  use_errors();
  std::cout << "The C++ program of format 1 works.\n";
}
