// Uses what version 0.2.0 has and the first three programs left out. It is never edited.
#include <cmath>
#include <iostream>
#include <l0path/l0path.hpp>
#include <type_traits>

using namespace l0path;

#define EXPECT(...) \
  if (!(__VA_ARGS__)) throw std::logic_error(#__VA_ARGS__)

namespace {

Matrix scattered(Index m, Index n, double seed) {
  Matrix A(m, n);
  for (Index i = 0; i < A.size(); ++i) A(i) = std::sin(seed * static_cast<double>(i * i + 1));
  return A;
}

bool close(double value, double expected) { return std::abs(value - expected) < 0.02; }

const Matrix A = scattered(60, 6, 1.0);
const Matrix Y = (0.25 * A.col(1) + 0.75 * A.col(4)).replicate(1, 2) + 0.01 * scattered(60, 2, 2.0);

/// Steps that decay.
class Pulses final : public Dictionary {
 public:
  explicit Pulses(Index m) : m_(m) {}

  Index rows() const override { return m_; }
  Index cols() const override { return m_; }
  void add_atom(Index j, double scale, VectorRef out) const override {
    for (Index i = j; i < m_; ++i, scale *= kDecay) out[i] += scale;
  }
  void correlate(ConstVectorRef v, VectorRef out) const override {
    double sum = 0.0;
    for (Index j = m_ - 1; j >= 0; --j) out[j] = sum = v[j] + kDecay * sum;
  }
  Locality atom_locality() const override { return {Locality::Kind::Steps, 0, kDecay}; }
  Range atom_rows(Index j) const override { return {j, m_}; }
  std::unique_ptr<Dictionary> cropped(Range samples, Range) const override {
    return std::make_unique<Pulses>(samples.size());
  }

 private:
  static constexpr double kDecay = 0.9;
  Index m_;
};

void decaying_steps() {
  const Pulses pulses(1200);
  Vector y = 0.01 * scattered(1200, 1, 1.0);
  pulses.add_atoms({100, 105, 700}, Vector::Ones(3), y);
  EXPECT(solve(pulses, y).at_size(3).support == Support{100, 105, 700});
  EXPECT(pulses.atom_locality().decay == 0.9 && Jumps(5).atom_locality().decay == 1.0);
}

void compact_paths() {
  Options options;
  options.groups = {7, 7, 8, 8, 9, 10};
  const CompactPath path = compact_path(Method::Solve, Dense(A), Y.col(0), options);
  EXPECT(path.ranks[2] == 3 && path.n_signals == 1 && path.small_error == 0.0 && !path.rival);
  EXPECT(!path.stats.method.empty() && select(path).groups == std::vector<Index>{7, 9});
  static_assert(std::is_same_v<decltype(path.rival), std::shared_ptr<const CompactPath>>);
  CompactPath copy = path;
  copy.changes = path.changes;
  EXPECT(copy[2].support == Support{0, 1, 4} && scores(copy) == scores(path));
  const Path whole = path.expanded();
  EXPECT(whole.values_per_atom == 1 && whole.values_per_intercept == 1);
}

void default_arguments() {
  const Support truth{1, 4};
  EXPECT(close(refit(Dense(A), Y.col(0), truth).values[1], 0.75));
  EXPECT(close(shared_refit(Dense(A), Y, truth).of_signal(1).values[1], 0.75));
  EXPECT(shared_sbr(Dense(A), Y, 0.1).support == truth);
  EXPECT(shared_path(Method::Exact, Dense(A), Y).at_size(2).support == truth);
  EXPECT(exact(Dense(A), Y.col(0)).at_size(2).support == truth);
  EXPECT(compact_path(Method::Csbr, Dense(A), Y.col(0)).at_size(2).support == truth);
  EXPECT(encode(Dense(A), Y)[1].support == truth);
}

void series() {
  Vector y = 0.01 * scattered(60, 1, 3.0);
  y.tail(20).array() -= 1.0;
  EXPECT(segment(y).changes == Support{40});
  SegmentOptions falling;
  falling.direction = Direction::Down;
  EXPECT(segment(y, falling).path.at_size(1).support == Support{40});

  y = (Vector::LinSpaced(60, 0, 59).array() - 20.5).abs();
  SegmentOptions lines;
  lines.degree = 1, lines.continuous = true, lines.n_changes = 1;
  const Segmentation corner = segment(y, lines);
  EXPECT(close(corner.locations[0], 20.5) && close(corner.coefficients[0](1, 1), 1.0));
}

/// Structs and enums grow only at their ends.
void by_position() {
  const Options options{2,
                        0.0,
                        0.0,
                        1e6,
                        false,
                        Vector(),
                        {},
                        false,
                        1,
                        {},
                        {},
                        1,
                        nullptr,
                        1,
                        0.0,
                        60,
                        {7, 7, 8, 8, 9, 10},
                        1.0};
  const Solution grouped = solve(Dense(A), Y.col(0), options).at_size(2);
  EXPECT(grouped.groups == std::vector<Index>{7, 9} && close(grouped.values.sum(), 1.0));

  const Solution both{{3}, Eigen::Vector2d(1, 2), 0.0, 4.0, Vector(), {7}, Eigen::Vector2d(5, 6)};
  EXPECT(both.groups[0] == 7 && both.of_signal(1).intercept == 6 && both.rss == 4);
  const Stats stats{1, 2, 3, 4, 5.0, "by hand"};
  const Path path{{both}, {0.0},  StopReason::Auto,
                  stats,  20,     9,
                  true,   0.0,    {1.0},
                  0.0,    false,  {},
                  0,      {4.0},  3,
                  4,      {5},    2,
                  0.5,    nullptr};
  EXPECT(path.stats.method == "by hand" && path.values_per_atom == 3 && !path.rival);
  EXPECT(path.values_per_intercept == 4 && path.ranks[0] == 5 && path.n_signals == 2);
  EXPECT(path.small_error == 0.5);

  const EncodeOptions coding{2, {}, {}, {}, false, true, false, Vector(), nullptr, 2, 1.0};
  EXPECT(!coding.swaps && coding.nonnegative && coding.threads == 2 && coding.total == 1.0);
  EXPECT(encode(Dense(A), Y, coding)[0].support == Support{1, 4});
  Codes codes{{0, 1}, {4}, {0.75}, {0.5}, {2.0}};
  codes.atoms.push_back(1), codes.values.push_back(0.25);
  codes.close(1.5, 3.0);
  EXPECT(codes.size() == 2 && codes[0].rss == 0.5 && codes[0].intercept == 2.0);
  EXPECT(codes[1].support == Support{1} && codes[1].rss == 1.5 && codes[1].intercept == 3.0);

  const SegmentOptions pieces{Vector(), 1,        true,  3,   Direction::Any, 2, {},
                              {},       Matrix(), false, 1e6, nullptr,        4};
  EXPECT(pieces.degree == 1 && pieces.continuous && pieces.min_length == 3);
  EXPECT(pieces.n_changes == 2 && pieces.outliers == false && pieces.time_limit == 1e6);
  EXPECT(pieces.threads == 4);
  const Segmentation fit{{1}, Vector::Ones(1), Y, {}, {2}, A, 0.5, true, CompactPath{}};
  EXPECT(fit.changes[0] == 1 && fit.fitted == Y && fit.outliers[0] == 2 && fit.weights == A);
  EXPECT(fit.rss == 0.5 && fit.proven);

  static_assert(static_cast<int>(Direction::Down) == 2 && static_cast<int>(Method::Exact) == 3);
  static_assert(static_cast<int>(Criterion::Auto) == 7);
  static_assert(static_cast<int>(StopReason::Exhausted) == 6);
  static_assert(static_cast<int>(Locality::Kind::Steps) == 2);
  static_assert(static_cast<int>(Convolution::Mode::Causal) == 3);
}

}  // namespace

int main() {
  decaying_steps();
  compact_paths();
  default_arguments();
  series();
  by_position();
  std::cout << "The second program of version 0.2.0 works.\n";
}
