// A broken line that never falls.
#pragma once

#include <array>
#include <map>

#include "l0path/detail/plans/series.hpp"

namespace l0path::detail {

/// Fits rising broken lines to one channel. Sums over the samples make a fit's cost depend on its
/// knots alone.
class RisingFit {
 public:
  struct Line {
    Vector knots, heights;  ///< The first and the last knot are the ends of the series.

    Index corners() const { return knots.size() - 2; }
    Vector slopes() const { return differences(heights).cwiseQuotient(differences(knots)); }

    Vector at(const Vector& x) const {
      const Vector own = slopes();
      Vector values(x.size());
      for (Index i = 0, p = 0; i < x.size(); ++i) {
        while (p < corners() && knots[p + 1] <= x[i]) ++p;
        values[i] = std::min(heights[p] + own[p] * (x[i] - knots[p]), heights[p + 1]);
      }
      return values;
    }
  };

  RisingFit(const PieceShape& shape, ConstVectorRef y, ConstVectorRef weights)
      : shape_(shape), mean_(weights.dot(y) / weights.sum()), sums_(y.size() + 1) {
    for (Index i = 0; i < y.size(); ++i) {
      const long double w = weights[i], t = shape.x[i] - shape.x[0], v = y[i] - mean_;
      const Sums own{weights[i] > 0.0 ? 1.0L : 0.0L, w, w * t, w * t * t, w * v, w * t * v};
      for (std::size_t s = 0; s < own.size(); ++s) sums_[i + 1][s] = sums_[i][s] + own[s];
    }
  }

  /// Returns the best line with these corners, by the active set method of Lawson and Hanson. Each
  /// piece either rises freely or is held flat.
  Line with_corners(const Vector& places) const {
    const Index n = places.size() + 1;
    Line line{(Vector(n + 1) << shape_.x[0], places, shape_.end()).finished(), Vector::Zero(n + 1)};
    std::vector<Piece> pieces;
    for (Index p = 0; p < n; ++p) pieces.push_back(piece(line.knots[p], line.knots[p + 1]));
    std::vector<bool> rises(n, true);
    for (Index round = 0; round < 4 * n + 4; ++round) {  // The limit only guards against rounding.
      const Vector wanted = heights_of(pieces, rises), now = differences(line.heights),
                   next = differences(wanted);
      const Vector shares =
          (next.array() < 0.0).select(now.array() / (now - next).array(), 1.0).max(0.0);
      const double share = shares.minCoeff();
      line.heights += share * (wanted - line.heights);
      for (Index p = 0; p < n; ++p) rises[p] = rises[p] && !(next[p] < 0.0 && shares[p] == share);
      if ((next.array() < 0.0).any()) continue;
      line.heights = wanted;
      const Index freed = most_strained(pieces, rises, wanted);
      if (freed == kNone) break;
      rises[freed] = true;
    }
    for (Index p = 0; p < n; ++p)
      line.heights[p + 1] = std::max(line.heights[p + 1], line.heights[p]);
    line.heights.array() += mean_;
    return line;
  }

  /// Slides each corner in turn and refits, until the rss stops falling by more than a trifle. Then
  /// drops the corners between two flat pieces.
  Line slid(Line line, double trifle) const {
    constexpr int kMostSweeps = 50;
    for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
      double gain = 0.0;
      for (Index j = 1; j <= line.corners(); ++j) gain += slide(line, j);
      line = with_corners(line.knots.segment(1, line.corners()));
      if (gain <= trifle) break;
    }
    Support kept;
    for (Index j = 1; j <= line.corners(); ++j) {
      if (line.heights[j - 1] < line.heights[j + 1]) kept.push_back(j);
    }
    return with_corners(line.knots(kept));
  }

 private:
  using Sums = std::array<long double, 6>;  // Of 1, w, w t, w t^2, w v and w t v.

  /// With the heights h at its ends, a piece has the rss h' gram h - 2 h' pulls, but for a
  /// constant.
  struct Piece {
    Eigen::Matrix2d gram;
    Eigen::Vector2d pulls;
    Index samples;

    double cost(const Eigen::Vector2d& h) const { return h.dot(gram * h - 2 * pulls); }
  };

  Piece piece(double from, double to) const {
    const auto before = [&](double place) {
      return sums_[std::lower_bound(shape_.x.begin(), shape_.x.end(), place) - shape_.x.begin()];
    };
    Sums own = before(to);
    const Sums earlier = before(from);
    for (std::size_t s = 0; s < own.size(); ++s) own[s] -= earlier[s];
    const auto [samples, w, wt, wtt, wv, wtv] = own;
    const long double a = from - shape_.x[0], length = to - from;  // u = (t - a) / length.
    const auto wu = double((wt - a * w) / length),
               wuu = double((wtt - 2 * a * wt + a * a * w) / length / length),
               wuv = double((wtv - a * wv) / length);
    return {Eigen::Matrix2d{{double(w) - 2 * wu + wuu, wu - wuu}, {wu - wuu, wuu}},
            {double(wv) - wuv, wuv},
            Index(samples)};
  }

  /// Solves the tridiagonal equations in which the two ends of a flat piece are one unknown. A
  /// height that no sample determines is that of the knot after it.
  static Vector heights_of(const std::vector<Piece>& pieces, const std::vector<bool>& rises) {
    constexpr double kLeastPivot = 1e-10;
    const Index n = count(pieces);
    Vector offsets = Vector::Zero(n + 1),
           factors = Vector::Ones(n + 1);  // h[p] = offset + factor h[p + 1].
    double weight = 0.0, pull = 0.0;
    for (Index p = 0; p < n; ++p) {
      const auto& [gram, pulls, samples] = pieces[p];
      const double pivot = weight + gram(0, 0);
      if (rises[p] && pivot > kLeastPivot * gram.sum()) {
        offsets[p] = (pull + pulls[0]) / pivot, factors[p] = -gram(0, 1) / pivot;
        weight = std::max(gram(1, 1) + gram(0, 1) * factors[p], 0.0),
        pull = pulls[1] - gram(0, 1) * offsets[p];
      } else {
        weight += gram.sum(), pull += pulls.sum();
      }
    }
    const bool is_known = weight > kLeastPivot * pieces.back().gram.sum();
    offsets[n] = is_known ? pull / weight : offsets[n - 1] / (1 - std::min(factors[n - 1], 0.0));
    for (Index p = n; p-- > 0;) offsets[p] += factors[p] * offsets[p + 1];
    return offsets;
  }

  /// Returns the flat piece whose rise would lower the rss fastest, or kNone.
  static Index most_strained(const std::vector<Piece>& pieces, const std::vector<bool>& rises,
                             const Vector& heights) {
    Index best = kNone;
    double most = 0.0, later = 0.0;
    for (Index p = count(pieces); p-- > 0;) {
      const Eigen::Vector2d strain = pieces[p].pulls - pieces[p].gram * heights.segment<2>(p);
      if (!rises[p] && later + strain[1] > most) most = later + strain[1], best = p;
      later += strain.sum();
    }
    return best;
  }

  /// Moves corner j and its height between its neighbours, by ever smaller steps. Returns the gain.
  double slide(Line& line, Index j) const {
    constexpr double kFinest = 1e-4;  // Of a mean step of x.
    const double from = line.knots[j - 1], to = line.knots[j + 1];
    const double low = line.heights[j - 1] - mean_, high = line.heights[j + 1] - mean_;
    const auto cost_at = [&](double place) -> std::pair<double, double> {
      if (!(from < place && place < to)) return {kInfinity, low};
      const Piece a = piece(from, place), b = piece(place, to);
      const double weight = a.gram(1, 1) + b.gram(0, 0),
                   pull = a.pulls[1] + b.pulls[0] - a.gram(0, 1) * low - b.gram(0, 1) * high;
      if (std::min(a.samples, b.samples) < shape_.min_length || !(weight > 0.0))
        return {kInfinity, low};
      const double height = std::clamp(pull / weight, low, high);
      return {a.cost({low, height}) + b.cost({height, high}), height};
    };
    auto best = cost_at(line.knots[j]);
    const double before = best.first;
    if (before == kInfinity) return 0.0;
    for (double step = (to - from) / 2; step * double(shape_.x.size()) > kFinest; step *= 0.6) {
      for (const double place : {line.knots[j] - step, line.knots[j] + step}) {
        if (const auto tried = cost_at(place); tried.first < best.first)
          best = tried, line.knots[j] = place;
      }
    }
    line.heights[j] = std::clamp(best.second + mean_, line.heights[j - 1], line.heights[j + 1]);
    return before - best.first;
  }

  const PieceShape& shape_;
  double mean_;  // v = y - mean, and t = x - x[0].
  std::vector<Sums> sums_;
};

/// Finds the best rising line of each count. Its corners start from those of the best broken lines
/// through y, and through y's isotonic fit, which wastes none on a fall.
class RisingSearch {
 public:
  explicit RisingSearch(const SeriesProblem& problem)
      : problem_(problem),
        fit_(problem.shape, problem.signal.values, problem.weights()),
        best_rss_(problem) {}

  /// Returns the answer, and its corners.
  std::pair<SeriesAnswer, Vector> run(std::optional<double> noise) {
    const CompactPath free = take_corners(problem_, noise);
    best_rss_.follow(free.horizon);
    if (has_flats_) {
      Options options = problem_.options;
      options.max_size = free.sizes.back() + kOvershoot, options.min_penalty.reset();
      const Vector rising = isotonic_fit(problem_.signal.values, problem_.weights());
      take_corners(
          SeriesProblem(problem_.baseline, rising, problem_.shape, {}, options, problem_.monitor),
          {});
    }
    CompactPath path = best_rss_.path(problem_.monitor.out_of_time(),
                                      [this](Index size, CompactPath& own) { record(size, own); });
    path.prefers_robust = free.prefers_robust;
    const Index j = wanted_from(path, problem_, noise), size = path.sizes[j];
    return {{std::move(path), j, {}}, best_.at(size).first.knots.segment(1, size)};
  }

 private:
  CompactPath take_corners(const SeriesProblem& problem, std::optional<double> noise) {
    constexpr double kTrifle = 1e-3;  // Of the variance.
    KnotSearch search(problem, knot_horizon(problem));
    CompactPath path = search.run(noise);
    for (const Index size : path.sizes) {
      if (size > 0 && (problem.monitor.poll(), problem.monitor.out_of_time()) &&
          size < path.sizes.back())
        continue;
      RisingFit::Line line = fit_.with_corners(problem.places_of(search.solution(size).support));
      has_flats_ |= (line.slopes().array() == 0.0).any();
      if (has_flats_) line = fit_.slid(line, kTrifle * rss_of(line) / double(problem.size()));
      const double rss = rss_of(line);
      if (!(rss < best_rss_.to_beat(line.corners()))) continue;
      best_rss_.record(line.corners(), rss, rss <= path.rss_floor);
      best_[line.corners()] = {line, rss};
    }
    return path;
  }

  double rss_of(const RisingFit::Line& line) const {
    return problem_.replicates.rss +
           problem_.weights().dot((problem_.signal.values - line.at(problem_.shape.x)).cwiseAbs2());
  }

  /// A corner's atom is the nearest row that no earlier corner has, and its value the slope's jump.
  void record(Index size, CompactPath& path) const {
    const auto& [line, rss] = best_.at(size);
    const Vector &x = problem_.shape.x, jumps = differences(line.slopes()) / problem_.shape.unit;
    for (Index j = 0, last = kNone; j < size; ++j) {
      const double place = line.knots[j + 1];
      const Index after = std::lower_bound(x.begin(), x.end() - 1, place) - x.begin();
      const bool is_before = after > 0 && place - x[after - 1] < x[after] - place;
      last = std::max(after - is_before, last + 1);
      path.changes.atoms.push_back(last), path.changes.values.push_back(jumps[j]);
    }
    path.changes.close(true, line.heights[0], {});
    path.sizes.push_back(size), path.rss.push_back(rss);
    path.levels.push_back(rss / double(std::max<Index>(path.n_samples - 2 * size - 2, 1)));
  }

  const SeriesProblem& problem_;
  RisingFit fit_;
  BestRss best_rss_;
  std::map<Index, std::pair<RisingFit::Line, double>> best_;  // With its rss, by count.
  bool has_flats_ = false;
};

}  // namespace l0path::detail
