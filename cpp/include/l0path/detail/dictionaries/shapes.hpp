// Events in a trace, each of one of a few shapes.
#pragma once

#include "l0path/dictionaries/convolution.hpp"

namespace l0path::detail {

/// m x m: atom j has the kernel's largest entry at sample j.
inline std::unique_ptr<Dictionary> events_of(const Vector& kernel, Index m) {
  Index peak = 0;
  if (kernel.size() > 0) kernel.cwiseAbs().maxCoeff(&peak);
  return Convolution(kernel, m).cropped({peak, peak + m}, {0, m});
}

/// With L shapes, atom L j + l is the event at sample j of shape l. That order keeps it banded. A
/// sample has room for one event, and spacings are in samples.
class Shapes final : public Dictionary {
 public:
  Shapes(const std::vector<Vector>& kernels, Index m) : m_(m), n_(m * count(kernels)) {
    Index before = 0, after = 0, peak;
    for (const Vector& kernel : kernels) {
      shapes_.push_back(events_of(kernel, m));
      kernel.cwiseAbs().maxCoeff(&peak);
      before = std::max(before, peak), after = std::max(after, kernel.size() - peak);
    }
    reach_ = (before + after) * count(kernels) - 1;
  }

  Index rows() const override { return m_; }
  Index cols() const override { return n_; }
  bool has_exact_atoms() const override { return true; }
  Locality atom_locality() const override { return {Locality::Kind::Banded, reach_}; }
  Range atom_rows(Index j) const override { return shape(j).atom_rows(sample(j)); }
  void add_atom(Index j, double scale, VectorRef out) const override {
    shape(j).add_atom(sample(j), scale, out);
  }

  Range atoms_near(Index j, Index spacing) const override {
    return {(sample(j) - spacing + 1) * kinds() - skipped_,
            (sample(j) + spacing) * kinds() - skipped_};
  }

  std::unique_ptr<Dictionary> cropped(Range rows, Range atoms) const override {
    auto block = std::make_unique<Shapes>(*this);
    block->m_ = rows.size(), block->n_ = atoms.size(),
    block->skipped_ = (skipped_ + atoms.begin) % kinds();
    for (auto& own : block->shapes_)
      own = own->cropped(rows, {sample(atoms.begin), sample(atoms.end - 1) + 1});
    return block;
  }

  void correlate(ConstVectorRef v, VectorRef out) const override {
    Vector products(shapes_[0]->cols());
    for (Index first = 0; first < std::min(kinds(), n_); ++first) {
      shape(first).correlate(v, products);
      for (Index j = first, i = sample(first); j < n_; j += kinds()) out[j] = products[i++];
    }
  }

  Matrix products(const std::vector<Index>& lags, const Metric& metric) const override {
    Matrix out = Matrix::Zero(n_, count(lags));
    const Index window = lags.back() + 1;
    Matrix recent = Matrix::Zero(m_, window);
    for (Index j = 0; j < n_; ++j) {
      auto atom = recent.col(j % window);
      if (j >= window) slice(atom, atom_rows(j - window)).setZero();
      add_atom(j, 1.0, atom);
      const Range own = atom_rows(j);
      for (Index l = 0; l < out.cols() && lags[l] <= j; ++l) {
        out(j - lags[l], l) = slice(atom, own)
                                  .cwiseProduct(slice(metric.weights, own))
                                  .dot(slice(recent.col((j - lags[l]) % window), own));
      }
    }
    for (Index l = 0; l < out.cols(); ++l) centre_products(lags[l], metric, out.col(l));
    return out;
  }

 private:
  Index kinds() const { return count(shapes_); }
  Index sample(Index j) const { return (j + skipped_) / kinds(); }
  const Dictionary& shape(Index j) const { return *shapes_[(j + skipped_) % kinds()]; }

  Index m_, n_, reach_ = 0;
  Index skipped_ = 0;  // The shapes at the first sample that a crop left out.
  std::vector<std::shared_ptr<const Dictionary>> shapes_;
};

}  // namespace l0path::detail
