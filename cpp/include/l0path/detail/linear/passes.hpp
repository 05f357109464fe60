// Passes over a dictionary, on threads.
#pragma once

#include "l0path/detail/system/team.hpp"
#include "l0path/dictionary.hpp"

namespace l0path::detail {

/// Gives each thread a slab of the atoms, if the dictionary is a large matrix that can be cropped.
class Passes {
 public:
  Passes(const Dictionary& dictionary, Team& team)
      : dictionary_(dictionary), team_(team), vectors_(dictionary.vectors_per_pass()) {
    constexpr Index kGrain = 24;  // Whole tiles of the dense kernels.
    const Index n = dictionary.cols(), grains = (n + kGrain - 1) / kGrain;
    const Index number = vectors_ > 1 ? std::min(team.size(), grains) : 1;
    for (Index s = 0; s < number && number > 1; ++s) {
      const Range atoms{grains * s / number * kGrain,
                        std::min(grains * (s + 1) / number * kGrain, n)};
      if (auto block = dictionary.cropped({0, dictionary.rows()}, atoms))
        slabs_.push_back({atoms, std::move(block)});
    }
  }

  /// How many vectors a pass takes for little more than the price of one.
  Index vectors() const { return vectors_; }

  /// out = (A - 1 means')' V, where `means` may be empty.
  void correlate(ConstMatrixRef V, const Vector& means, MatrixRef out) const {
    if (slabs_.empty()) return dictionary_.correlate_many(V, means, out);
    team_.for_each(count(slabs_), V.size() * out.rows(), [&](Index s) {
      const auto& [atoms, block] = slabs_[s];
      block->correlate_many(V, means.size() > 0 ? Vector(slice(means, atoms)) : Vector(),
                            out.middleRows(atoms.begin, atoms.size()));
    });
  }

  /// Returns each atom's product with itself.
  Vector squares(const Metric& metric) const {
    if (slabs_.empty()) return dictionary_.products({0}, metric);
    Vector all(dictionary_.cols());
    team_.for_each(count(slabs_), dictionary_.rows() * all.size(), [&](Index s) {
      const auto& [atoms, block] = slabs_[s];
      Metric own = metric;
      if (metric.centred()) own.means = slice(metric.means, atoms);
      slice(all, atoms) = block->products({0}, own);
    });
    return all;
  }

 private:
  struct Slab {
    Range atoms;
    std::unique_ptr<Dictionary> block;
  };

  const Dictionary& dictionary_;
  Team& team_;
  Index vectors_;
  std::vector<Slab> slabs_;
};

}  // namespace l0path::detail
