// The dictionary under a model.
#pragma once

#include <utility>

#include "l0path/detail/linear/passes.hpp"
#include "l0path/detail/model/baseline.hpp"
#include "l0path/detail/model/groups.hpp"
#include "l0path/detail/system/memory.hpp"
#include "l0path/detail/system/monitor.hpp"

namespace l0path::detail {

/// With fewer atoms than this, the dense fit is as fast as a local one.
inline constexpr Index kLongProblem = 1024;

/// The unit atoms scale[j] (a_j less its offset) under the weighted inner product, never formed.
/// That removes the baseline from the problem, and unit norms make every threshold relative. An
/// atom that is zero, or in the baseline's span, has scale 0 and is never selected.
class Design {
 public:
  /// For so many signals that share a support.
  Design(const Dictionary& dictionary, const Options& options, Monitor& monitor, Index signals = 1)
      : dictionary_(dictionary),
        m_(dictionary.rows()),
        n_(dictionary.cols()),
        metric_(checked_metric(options, m_, n_)),
        ridge_share_(options.ridge / (1.0 + options.ridge)),
        locality_(dictionary.atom_locality()),
        baseline_(metric_, options, find_constant_atom(options, signals)),
        team_(options.threads),
        passes_(dictionary, team_) {
    measure_offsets(monitor);
    measure_atoms(monitor);
    if (options.ridge > 0.0) scales_ /= std::sqrt(1.0 + options.ridge);
    if (options.ridge > 0.0 && locality_.kind == Locality::Kind::Steps) locality_ = {};
    measure_loadings();
  }
  Design(const Design&) = delete;

  const Dictionary& dictionary() const { return dictionary_; }
  Index rows() const { return m_; }
  Index atoms() const { return n_; }
  Index samples() const { return baseline_.samples(); }
  const Metric& metric() const { return metric_; }
  const Vector& scales() const { return scales_; }

  /// A ridge gives each atom a row of its own, in which y is zero. This share of its unit square
  /// lies there.
  double ridge_share() const { return ridge_share_; }

  const Baseline& baseline() const { return baseline_; }
  Team& team() const { return team_; }
  Locality locality() const { return locality_; }

  /// Row j has the coordinates of unit atom j along the unit constant, if there is an intercept,
  /// and the covariates' basis. Removing those lowers a product of atoms by that of their rows.
  /// Gram columns leave this term out, which keeps them short, unless the atoms must be centred
  /// first.
  const Matrix& loadings() const { return loadings_; }
  bool centres_first() const { return centres_first_; }

  /// How many times its own rounding error the covariates leave in a unit atom; at least 1.
  double cancellation(Index atom) const {
    return coordinates_.cols() == 0
               ? 1.0
               : std::max(1.0, (scales_[atom] * coordinates_.row(atom)).norm());
  }

  /// The same for the products of these atoms. A norm that would lose over four digits is measured
  /// afresh.
  double gram_cancellation(const Support& atoms, Index other) const {
    double worst = cancellation(other);
    for (Index t = 0; t < count(atoms) && coordinates_.cols() > 0; ++t)
      worst = std::max(worst, cancellation(atoms[t]));
    return std::max(worst, std::min(worst * worst, 1.0 / kLeastRemainder));
  }

  /// offset -= that of value a_j.
  void subtract_offset(Index atom, double value, Offset& offset) const {
    offset.mean -= value * metric_.mean(atom);
    for (Index r = 0; r < coordinates_.cols(); ++r)
      offset.coordinates[r] -= value * coordinates_(atom, r);
  }

  Index vectors_per_pass() const { return passes_.vectors(); }

  /// The value of a unit atom, in the units of the caller's A.
  double unscaled(Index atom, double unit_value) const {
    const double value = unit_value * scales_[atom];
    require(std::isfinite(value), "A and y must be of sizes whose ratio is a double, but column ",
            atom, " gets the value ", value);
    return value;
  }

  Offset centre(VectorRef v) const { return baseline_.remove_from(v); }
  double norm(ConstVectorRef v) const { return detail::norm(metric_, v); }

  /// v -= value (unit atom), up to an offset that `centre` removes.
  void subtract_atom(Index atom, double value, VectorRef v) const {
    if (!has_offset(atom)) return dictionary_.add_atom(atom, -value * scales_[atom], v);
    Vector centred = Vector::Constant(m_, -metric_.means[atom]);
    dictionary_.add_atom(atom, 1.0, centred);
    v -= value * scales_[atom] * centred;
  }

  /// The inner products of a centred v with every unit atom.
  void correlate(ConstVectorRef v, VectorRef out) const {
    // At unit size, no product with a huge or tiny atom leaves the range of a double.
    Vector weighted = metric_.weights.cwiseProduct(v);
    const double size =
        std::max(weighted.cwiseAbs().maxCoeff(), std::numeric_limits<double>::min());
    weighted *= 1.0 / size;
    passes_.correlate(weighted, offset_means_, out);
    out = size * out.cwiseProduct(scales_);
  }

  /// The inner products of each of these unit atoms with every unit atom, but for `loadings`.
  std::vector<Slice> gram_columns(const Support& atoms) const {
    if (atoms.size() == 1 && !centres_first_) {
      if (std::optional<Slice> column = short_column(atoms[0])) {
        return {finish_column(atoms[0], column->begin, column->values)};
      }
    }
    // A column must round the same whether or not others were wanted with it.
    const Index vectors = std::max(count(atoms), std::min<Index>(passes_.vectors(), 2));
    Matrix V(m_, vectors), products(n_, vectors);
    V.rightCols(vectors - count(atoms)).setZero();
    for (Index r = 0; r < count(atoms); ++r) {
      V.col(r).setConstant(centres_first_ ? -metric_.mean(atoms[r]) : 0.0);
      dictionary_.add_atom(atoms[r], 1.0, V.col(r));
      if (centres_first_ && coordinates_.cols() > 0) centre(V.col(r));
      V.col(r) = (scales_[atoms[r]] * V.col(r)).cwiseProduct(metric_.weights);
    }
    passes_.correlate(V, offset_means_, products);
    std::vector<Slice> columns;
    for (Index r = 0; r < count(atoms); ++r)
      columns.push_back(finish_column(atoms[r], 0, products.col(r)));
    return columns;
  }

  /// Entry (j, l) is the inner product of unit atoms j and j + lags[l].
  Matrix products(const std::vector<Index>& lags) const {
    Matrix out = dictionary_.products(lags, metric_);
    for (Index l = 0; l < out.cols(); ++l) {
      const Index pairs = std::max<Index>(n_ - lags[l], 0);
      auto cosines = out.col(l).head(pairs).array();
      for (const auto along : coordinates_.colwise())
        cosines -= along.head(pairs).array() * along.tail(pairs).array();
      cosines = cosines * scales_.head(pairs).array() * scales_.tail(pairs).array();
      cosines = cosines.isFinite().select(cosines, 1.0);  // Overflow: make the pair useless.
    }
    return out;
  }

 private:
  /// An offset of up to so many times the rest of an atom costs a product only one digit.
  static constexpr double kHarmlessOffset = 3.0;

  /// A squared norm is measured afresh if the covariates leave less than this share of it, or the
  /// mean less than the second: the difference would have too few digits.
  static constexpr double kLeastRemainder = 1e-4, kLeastBesideMean = 1e-6;

  /// Whether the mean so outweighs the rest of the atom that it must go before any product.
  bool has_offset(Index atom) const {
    return std::abs(metric_.mean(atom)) * scales_[atom] * std::sqrt(metric_.total_weight) >
           kHarmlessOffset;
  }

  ConstantAtom find_constant_atom(const Options& options, Index signals) const {
    if (options.keep.empty() || options.fit_intercept || options.nonnegative || options.ridge > 0.0)
      return {};
    if (options.total || is_joint(options, signals) ||
        options.lower.size() + options.upper.size() > 0)
      return {};
    const Index observed = (metric_.weights.array() > 0.0).count();
    Vector atom = Vector::Zero(m_);
    for (const Index j : options.keep) {
      const Range rows = dictionary_.atom_rows(j);
      if (rows.size() < observed) continue;
      dictionary_.add_atom(j, 1.0, atom);
      if (const double entry = constant_entry(metric_, atom); entry != 0.0) return {j, entry};
      slice(atom, rows).setZero();
    }
    return {};
  }

  void measure_offsets(Monitor& monitor) {
    if (baseline_.centred()) {
      metric_.means.resize(n_);
      dictionary_.correlate(metric_.weights / metric_.total_weight, metric_.means);
    }
    coordinates_.resize(n_, baseline_.basis().cols());
    for (Index r = 0; r < coordinates_.cols(); ++r) {
      monitor.poll();
      const Vector weighted = baseline_.basis().col(r).cwiseProduct(metric_.weights);
      dictionary_.correlate_many(weighted, metric_.means, coordinates_.col(r));
    }
    monitor.poll();
  }

  void measure_atoms(Monitor& monitor) {
    const Vector centred_squares = passes_.squares(metric_);
    monitor.poll();
    scales_ = centred_squares;
    for (Index r = 0; r < coordinates_.cols(); ++r) scales_ -= coordinates_.col(r).cwiseAbs2();
    Vector echoes;
    for (Index j = 0; j < n_; ++j) {
      const double square = scales_[j], mean = metric_.mean(j);
      const double least =
          std::max({kLeastSquare, kLeastBesideMean * metric_.total_weight * mean * mean,
                    kLeastRemainder * centred_squares[j]});
      if (least < square && square < kLargestSquare) {
        scales_[j] = 1.0 / std::sqrt(square);
        continue;
      }
      // Zero atoms may be many, and one product tells them from those whose square underflowed.
      if (echoes.size() == 0) echoes = echo();
      scales_[j] = square == 0.0 && echoes[j] == 0.0 ? 0.0 : careful_scale(j);
      monitor.poll();
    }
    if (!dictionary_.has_exact_atoms()) drop_rounding_errors(monitor);
  }

  /// Where the loadings outweigh their atom, taking them from a product would cancel digits. A long
  /// banded problem can spare more of them than it could the time of centring.
  void measure_loadings() {
    const Index first = metric_.centred() ? 1 : 0;
    loadings_.resize(n_, first + coordinates_.cols());
    if (loadings_.size() == 0) return;
    if (first)
      loadings_.col(0) = std::sqrt(metric_.total_weight) * metric_.means.cwiseProduct(scales_);
    for (Index r = first; r < loadings_.cols(); ++r)
      loadings_.col(r) = coordinates_.col(r - first).cwiseProduct(scales_);
    const bool banded = locality_.kind == Locality::Kind::Banded && n_ >= kLongProblem;
    const double harmless = banded ? kMostCancellation : kHarmlessOffset * kHarmlessOffset;
    centres_first_ = loadings_.rowwise().squaredNorm().maxCoeff() > harmless;
    if (!centres_first_) return;
    offset_means_ = metric_.means;
    loadings_.resize(n_, 0);
  }

  /// The products of a unit atom with the dictionary's atoms near it, if structure gives those
  /// alone.
  std::optional<Slice> short_column(Index atom) const {
    std::optional<Slice> column = metric_.weighted ? std::nullopt : dictionary_.gram_column(atom);
    if (column) column->values *= scales_[atom];
    if (column || locality_.kind != Locality::Kind::Banded) return column;
    const Range rows = dictionary_.atom_rows(atom);
    const Range atoms = intersection({atom - locality_.reach, atom + locality_.reach + 1}, {0, n_});
    const std::unique_ptr<Dictionary> block = dictionary_.cropped(rows, atoms);
    Vector v = Vector::Zero(rows.size());
    block->add_atom(atom - atoms.begin, scales_[atom], v);
    column = {atoms.begin, Vector(atoms.size())};
    block->correlate(v.cwiseProduct(slice(metric_.weights, rows)), column->values);
    return column;
  }

  /// A vector that no atom is orthogonal to by design.
  Vector probe() const {
    Vector v(m_);
    for (Index i = 0; i < m_; ++i) v[i] = metric_.weights[i] > 0.0 ? 2 + std::sin(double(i)) : 0.0;
    return v;
  }

  Vector echo() const {
    Vector out(n_);
    dictionary_.correlate(probe(), out);
    return out;
  }

  /// An atom that is only rounding error differs between its two sources, `add_atom` and
  /// `correlate`. It takes a far larger atom, or mean, to leave such an error.
  void drop_rounding_errors(Monitor& monitor) {
    constexpr double kSmall = 1e-6;  // Far above rounding, and far below any ordinary atom.
    const Vector norms = (scales_.array() > 0.0).select(scales_.cwiseInverse(), 0.0);
    const double largest_mean = metric_.centred() ? metric_.means.cwiseAbs().maxCoeff() : 0.0;
    const double suspect =
        kSmall * std::max(norms.maxCoeff(), largest_mean * std::sqrt(metric_.total_weight));
    Vector v, products(n_), atom(m_);
    for (Index j = 0; j < n_; ++j) {
      if (norms[j] == 0.0 || norms[j] > suspect) continue;
      if (v.size() == 0) {
        v = probe();
        centre(v);
        v = v.cwiseProduct(metric_.weights) / norm(v);
        dictionary_.correlate_many(v, metric_.means, products);
      }
      atom.setConstant(-metric_.mean(j));
      dictionary_.add_atom(j, 1.0, atom);
      if (std::abs(atom.dot(v) - products[j]) > kSmall * norms[j]) scales_[j] = 0.0;
      monitor.poll();
    }
  }

  /// For an atom whose squared norm overflowed, underflowed or cancelled. Refines its offset too.
  double careful_scale(Index j) {
    Vector atom = Vector::Zero(m_);
    dictionary_.add_atom(j, 1.0, atom);
    for (Index i = 0; i < m_; ++i) {
      require(std::abs(atom[i]) <= 1e290, "A must be finite and at most 1e290 in size, got ",
              atom[i], " at row ", i, ", column ", j);
    }
    constexpr double kLeastShare = 1e-8;  // Beside the covariates; its square is one rounding.
    const double whole = norm(atom);
    const Offset offset = centre(atom);
    if (metric_.centred()) metric_.means[j] = offset.mean;
    coordinates_.row(j) = offset.coordinates;
    const double rest = norm(atom),
                 least = 2 * kEpsilon * whole + kLeastShare * offset.coordinates.stableNorm();
    return rest > std::max(least, kLeastNorm) ? 1.0 / rest : 0.0;
  }

  /// From the products of one unit atom with the dictionary's atoms begin, begin + 1, ...
  Slice finish_column(Index atom, Index begin, ConstVectorRef products) const {
    const Range used = nonzero_range(products.data(), products.size());
    const Range atoms{begin + used.begin, begin + used.end};
    // Padded to whole vectors, so that sums of columns load just what they stored.
    const Range padded{atoms.begin / 4 * 4, std::min((atoms.end + 3) / 4 * 4, n_)};
    Slice column{padded.begin, Vector(padded.size())};
    column.values.head(atoms.begin - padded.begin).setZero();
    column.values.segment(atoms.begin - padded.begin, atoms.size()) =
        slice(products, used).cwiseProduct(slice(scales_, atoms));
    column.values.tail(padded.end - atoms.end).setZero();
    if (padded.contains(atom)) column.values[atom - padded.begin] += ridge_share_;
    return column;
  }

  const Dictionary& dictionary_;
  Index m_, n_;
  Metric metric_;
  double ridge_share_;
  Locality locality_;
  Baseline baseline_;
  mutable Team team_;
  Passes passes_;
  Vector scales_;
  Matrix coordinates_;  // Of the dictionary's atoms, in the covariates' basis.
  Matrix loadings_;
  bool centres_first_ = false;
  Vector offset_means_;  // The means if they go before any product; otherwise empty.
};

}  // namespace l0path::detail
