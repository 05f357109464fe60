// The dictionary under a model.
#pragma once

#include "l0path/dictionary.hpp"
#include "l0path/system/memory.hpp"
#include "l0path/system/monitor.hpp"

namespace l0path::detail {

/// The unit atoms scale[j] (a_j - mean[j]) under the weighted inner product, never formed.
/// Centring removes the intercept from the problem, and unit norms make every threshold relative.
/// An atom that is zero, or constant beside an intercept, has scale 0 and is never selected.
class Design {
 public:
  Design(const Dictionary& dictionary, const Options& options, Monitor& monitor)
      : dictionary_(dictionary), m_(dictionary.rows()), n_(dictionary.cols()) {
    validate(options, m_, n_);
    require_memory(80.0 * (static_cast<double>(m_) + static_cast<double>(n_)), n_,
                   "use a dictionary with fewer atoms");
    metric_.weighted = options.weights.size() > 0;
    metric_.weights = metric_.weighted ? options.weights : Vector::Ones(m_);
    metric_.total_weight = accurate_sum(metric_.weights);
    samples_ = (metric_.weights.array() > 0.0).count();
    if (!options.fit_intercept && !options.nonnegative) find_constant_atom(options.keep);
    if (options.fit_intercept || constant_atom_ != kNone) {
      metric_.means.resize(n_);
      dictionary.correlate(metric_.weights / metric_.total_weight, metric_.means);
      monitor.poll();
    }
    measure_atoms(monitor);
  }

  const Dictionary& dictionary() const { return dictionary_; }
  Index rows() const { return m_; }
  Index atoms() const { return n_; }
  Index samples() const { return samples_; }
  const Metric& metric() const { return metric_; }
  const Vector& scales() const { return scales_; }

  /// A kept atom that is constant, or kNone. It is fitted as the intercept, by centring, which
  /// keeps the digits of atoms with a large offset.
  Index constant_atom() const { return constant_atom_; }
  double constant_entry() const { return constant_entry_; }

  /// Centring lowers the product of unit atoms i and j by levels[i] levels[j]. Gram columns leave
  /// that term out, which keeps those of a banded dictionary short. Empty if there is none to add.
  const Vector& levels() const { return levels_; }

  Index vectors_per_pass() const { return dictionary_.vectors_per_pass(); }

  /// The value of a unit atom, in the units of the caller's A.
  double unscaled(Index atom, double unit_value) const {
    const double value = unit_value * scales_[atom];
    require(std::isfinite(value), "A and y must be of sizes whose ratio is a double, but column ",
            atom, " gets the value ", value);
    return value;
  }

  /// Removes the weighted mean of v and returns it. The second pass catches the first's rounding.
  double centre(VectorRef v) const {
    if (!metric_.centred()) return 0.0;
    double mean = 0.0;
    for (int pass = 0; pass < 2; ++pass) {
      const double shift = (metric_.weights / metric_.total_weight).dot(v);
      v.array() -= shift;
      mean += shift;
    }
    return mean;
  }

  double norm(ConstVectorRef v) const {
    return metric_.weighted ? Vector(metric_.weights.cwiseSqrt().cwiseProduct(v)).stableNorm()
                            : v.stableNorm();
  }

  /// v -= value (unit atom), up to a constant that `centre` removes.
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
    dictionary_.correlate_many(weighted, offset_means_, out);
    out = size * out.cwiseProduct(scales_);
  }

  /// The inner products of each of these unit atoms with every unit atom, but for `levels`.
  std::vector<Segment> gram_columns(const Support& atoms) const {
    const bool centre_first = offset_means_.size() > 0;
    if (atoms.size() == 1 && !metric_.weighted && !centre_first) {
      if (std::optional<Segment> column = dictionary_.gram_column(atoms[0])) {
        column->values *= scales_[atoms[0]];
        return {finish_column(column->begin, column->values)};
      }
    }
    Matrix V(m_, count(atoms)), products(n_, count(atoms));
    for (Index r = 0; r < V.cols(); ++r) {
      V.col(r).setConstant(centre_first ? -metric_.means[atoms[r]] : 0.0);
      dictionary_.add_atom(atoms[r], 1.0, V.col(r));
      V.col(r) = (scales_[atoms[r]] * V.col(r)).cwiseProduct(metric_.weights);
    }
    dictionary_.correlate_many(V, offset_means_, products);
    std::vector<Segment> columns;
    for (Index r = 0; r < V.cols(); ++r) columns.push_back(finish_column(0, products.col(r)));
    return columns;
  }

  /// Entry (j, l) is the inner product of unit atoms j and j + lags[l].
  Matrix products(const std::vector<Index>& lags) const {
    Matrix out = dictionary_.products(lags, metric_);
    for (Index l = 0; l < out.cols(); ++l) {
      const Index pairs = std::max<Index>(n_ - lags[l], 0);
      auto cosines = out.col(l).head(pairs).array();
      cosines = cosines * scales_.head(pairs).array() * scales_.tail(pairs).array();
      cosines = cosines.isFinite().select(cosines, 1.0);  // Overflow: make the pair useless.
    }
    return out;
  }

 private:
  /// Whether the mean so outweighs the rest of the atom that it must go before any product.
  bool has_offset(Index atom) const {
    return std::abs(metric_.mean(atom)) * scales_[atom] * std::sqrt(metric_.total_weight) > 3.0;
  }

  void find_constant_atom(const Support& kept) {
    if (kept.empty()) return;
    const auto seen = metric_.weights.array() > 0.0;
    Index row = 0;
    while (!seen(row)) ++row;
    Vector atom = Vector::Zero(m_);
    for (const Index j : kept) {
      dictionary_.add_atom(j, 1.0, atom);
      if (std::isnormal(atom[row]) && (!seen || atom.array() == atom[row]).all()) {
        constant_atom_ = j, constant_entry_ = atom[row];
        return;
      }
      dictionary_.add_atom(j, -1.0, atom);
    }
  }

  void measure_atoms(Monitor& monitor) {
    const Vector squares = dictionary_.products({0}, metric_);
    monitor.poll();
    Vector echoes;
    bool any_offset = false;
    scales_ = squares.cwiseSqrt().cwiseInverse();
    for (Index j = 0; j < n_; ++j) {
      const double mean = metric_.mean(j);
      const double least = std::max(1e-280, 1e-6 * metric_.total_weight * mean * mean);
      if (!(least < squares[j] && squares[j] < 1e280)) {
        // Zero atoms may be many, and one product tells them from those whose square underflowed.
        if (echoes.size() == 0) echoes = echo();
        scales_[j] = squares[j] == 0.0 && echoes[j] == 0.0 ? 0.0 : careful_scale(j);
        monitor.poll();
      }
    }
    if (!dictionary_.has_exact_atoms()) drop_rounding_errors(monitor);
    for (Index j = 0; j < n_; ++j) any_offset = any_offset || has_offset(j);
    if (any_offset) {
      offset_means_ = metric_.means;
    } else if (metric_.centred()) {
      levels_ = std::sqrt(metric_.total_weight) * metric_.means.cwiseProduct(scales_);
    }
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
    const Vector norms = (scales_.array() > 0.0).select(scales_.cwiseInverse(), 0.0);
    const double largest_mean = metric_.centred() ? metric_.means.cwiseAbs().maxCoeff() : 0.0;
    const double small =
        1e-6 * std::max(norms.maxCoeff(), largest_mean * std::sqrt(metric_.total_weight));
    Vector v, products(n_), atom(m_);
    for (Index j = 0; j < n_; ++j) {
      if (norms[j] == 0.0 || norms[j] > small) continue;
      if (v.size() == 0) {
        v = probe();
        centre(v);
        v = v.cwiseProduct(metric_.weights) / norm(v);
        dictionary_.correlate_many(v, metric_.means, products);
      }
      atom.setConstant(-metric_.mean(j));
      dictionary_.add_atom(j, 1.0, atom);
      if (std::abs(atom.dot(v) - products[j]) > 1e-6 * norms[j]) scales_[j] = 0.0;
      monitor.poll();
    }
  }

  /// For an atom whose squared norm overflowed, underflowed or cancelled. Refines its mean too.
  double careful_scale(Index j) {
    Vector atom = Vector::Zero(m_);
    dictionary_.add_atom(j, 1.0, atom);
    for (Index i = 0; i < m_; ++i) {
      require(std::abs(atom[i]) <= 1e290, "A must be finite and at most 1e290 in size, got ",
              atom[i], " at row ", i, ", column ", j);
    }
    const double whole = norm(atom);
    if (metric_.centred()) metric_.means[j] = centre(atom);
    const double varying = norm(atom);
    return varying > std::max(2 * kEpsilon * whole, 1e-300) ? 1.0 / varying : 0.0;
  }

  /// From the products of one unit atom with the dictionary's atoms begin, begin + 1, ...
  Segment finish_column(Index begin, ConstVectorRef products) const {
    const Range used = nonzero_range(products.data(), products.size());
    const Range atoms{begin + used.begin, begin + used.end};
    // Padded to whole vectors, so that sums of columns load just what they stored.
    const Range padded{atoms.begin / 4 * 4, std::min((atoms.end + 3) / 4 * 4, n_)};
    Segment column{padded.begin, Vector(padded.size())};
    column.values.head(atoms.begin - padded.begin).setZero();
    column.values.segment(atoms.begin - padded.begin, atoms.size()) =
        slice(products, used).cwiseProduct(slice(scales_, atoms));
    column.values.tail(padded.end - atoms.end).setZero();
    return column;
  }

  const Dictionary& dictionary_;
  Index m_, n_;
  Index samples_ = 0;
  Index constant_atom_ = kNone;
  double constant_entry_ = 0.0;
  Metric metric_;
  Vector scales_, levels_;
  Vector offset_means_;  // The means if any atom has an offset; otherwise empty.
};

}  // namespace l0path::detail
