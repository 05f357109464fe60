// Uses every public name, argument and field that commit f41aa05 added. It is never edited.
#include <cmath>
#include <iostream>
#include <type_traits>

// Each header that declared a public name, by its own name.
#include <l0path/compact_path.hpp>
#include <l0path/criteria.hpp>
#include <l0path/exact.hpp>
#include <l0path/l0path.hpp>
#include <l0path/methods.hpp>
#include <l0path/outline.hpp>
#include <l0path/system/memory.hpp>

using namespace l0path;

#define EXPECT(...) \
  if (!(__VA_ARGS__)) throw std::logic_error(#__VA_ARGS__)

namespace {

const Support kTruth{10, 20, 30};

Vector wave() { return Vector::LinSpaced(40, 0, 39).array().sin(); }

/// Three unit steps on a level of 3, plus twice the wave and a little noise.
Vector staircase() {
  Vector y = 2 * wave();
  for (Index i = 0; i < 40; ++i)
    y[i] += 3.0 + static_cast<double>(i / 10) + 0.01 * std::cos(static_cast<double>(i * i));
  return y;
}

/// The identity, by every method that a local dictionary may override.
class Spikes : public Dictionary {
 public:
  Spikes(Range samples, Range atoms) : samples_(samples), atoms_(atoms) {}

  Index rows() const override { return samples_.size(); }
  Index cols() const override { return atoms_.size(); }
  void add_atom(Index j, double scale, VectorRef out) const override {
    if (!atom_rows(j).empty()) out[atom_rows(j).begin] += scale;
  }
  void add_atoms(const Support& support, ConstVectorRef values, VectorRef out) const override {
    Dictionary::add_atoms(support, values, out);
  }
  void correlate(ConstVectorRef v, VectorRef out) const override {
    for (Index j = 0; j < cols(); ++j) out[j] = atom_rows(j).empty() ? 0.0 : v[atom_rows(j).begin];
  }
  bool has_cumulative_atoms() const override { return false; }
  bool has_exact_atoms() const override { return true; }
  Locality atom_locality() const override { return {Locality::Kind::Banded, 0}; }
  Range atom_rows(Index j) const override {
    const Index row = atoms_.begin + j - samples_.begin;
    return 0 <= row && row < rows() ? Range{row, row + 1} : Range{};
  }
  std::unique_ptr<Dictionary> cropped(Range samples, Range atoms) const override {
    return std::make_unique<Spikes>(
        Range{samples_.begin + samples.begin, samples_.begin + samples.end},
        Range{atoms_.begin + atoms.begin, atoms_.begin + atoms.end});
  }
  Range atoms_near(Index j, Index spacing) const override {
    return Dictionary::atoms_near(j, spacing);
  }
  std::optional<Segment> gram_column(Index j) const override {
    return Segment{j, Vector::Constant(1, atom_rows(j).empty() ? 0.0 : 1.0)};
  }

 private:
  Range samples_, atoms_;
};

Options model() {
  Options options;
  options.fit_intercept = true;
  options.max_size = 5;
  options.covariates = wave();
  options.threads = 2;
  options.on_forecast = [](double seconds) { EXPECT(seconds >= 0); };
  options.min_spacing = 2;
  options.ridge = 1e-12;
  options.n_samples = 40;
  return options;
}

void use_solution(const Solution& solution) {
  EXPECT(solution.support == kTruth && std::abs(solution.intercept - 3) < 0.02);
  EXPECT(solution.covariate_values.size() == 1);
  EXPECT(std::abs(solution.covariate_values[0] - 2) < 0.02);
}

template <class AnyPath>
void use_path(const AnyPath& path, std::size_t solutions) {
  EXPECT(path.n_samples == 40 && path.n_atoms == 40 && path.n_covariates == 1);
  EXPECT(path.fit_intercept && path.rss_floor >= 0 && path.grid_variance == 0 && !path.lost_atom);
  EXPECT(path.levels.size() == solutions && path.lower_bounds.size() == solutions);
  EXPECT(path.breakpoints.size() == solutions && path.stop_reason == StopReason::MaxSize);
  EXPECT(path.stats.explorations > 0);
  static_assert(std::is_same_v<decltype(path.prefers_robust), bool>);
  use_solution(path.at_size(3)), use_solution(path.at_penalty(0.1)), use_solution(path.at_rss(0.1));
  for (const Criterion criterion : {Criterion::Auto, Criterion::Bayes, Criterion::Robust}) {
    EXPECT(scores(path, criterion, 0.01).size() == solutions);
    use_solution(select(path, criterion, 0.01));
  }
  use_solution(select(path));
}

void use_searches() {
  const Path proven = exact(Jumps(40), staircase(), model());
  use_path(proven, proven.solutions.size());
  EXPECT(proven.proven(3));
  for (const Method method : {Method::Csbr, Method::L0pd, Method::Solve, Method::Exact}) {
    const CompactPath path = compact_path(method, Jumps(40), staircase(), model());
    use_path(path, path.size());
    use_path(path.expanded(), path.size());
    EXPECT(path.sizes[3] == 3 && path.rss[3] == path[3].rss);
    EXPECT(path.values_per_atom == 1 && path.values_per_intercept == 1);
    EXPECT(path.proven(3) || method != Method::Exact);
  }
  use_solution(batch(Method::Exact, Jumps(40), staircase(), model())[0].at_size(3));
  use_solution(sbr(Jumps(40), staircase(), 0.1, model()));
}

void use_dictionaries() {
  Vector y = 0.01 * Vector::LinSpaced(2000, 0, 1999).array().sin();
  for (const Index atom : kTruth) y[atom] = 1.0;
  EXPECT(select(solve(Spikes({0, 2000}, {0, 2000}), y)).support == kTruth);
  EXPECT(Jumps(5).atom_locality().kind == Locality::Kind::Steps);
  EXPECT(Splines(5, 1).atom_locality().kind == Locality::Kind::None);
  EXPECT(Convolution(Vector::Ones(3), 9).atom_locality().reach == 2);
  EXPECT(Convolution(Vector::Ones(3), 9).atom_rows(2) == Range{2, 5});
  EXPECT(Segment{1, Vector::Ones(2)}.range() == Range{1, 3});
}

void use_plain_values() {
  const Options options{5, 0.0,     0.0,    1e6, true,    Vector(), Support{}, false,
                        1, nullptr, wave(), 1,   nullptr, 1,        0.0,       40};
  use_solution(solve(Jumps(40), staircase(), options).at_size(3));
  const Solution none{Support{}, Vector(), 0.0, 100.0, Vector()};
  const Path path{
      {none}, {0.0},  StopReason::Exhausted, Stats{}, 20, 2, false, 0.0, {1.0}, 0.0, false, {},
      0,      {100.0}};
  EXPECT(path.proven(0) && select(path, Criterion::Robust).size() == 0);
}

}  // namespace

int main() {
  use_searches();
  use_dictionaries();
  use_plain_values();
  std::cout << "The C++ program of format 2 works.\n";
}
