// Finds two tones in a noisy signal, with a dictionary of cosines that is never stored.
#include <cmath>
#include <iostream>
#include <l0path/l0path.hpp>
#include <random>

using l0path::Index;

/// Atom j is a cosine of (j + 1) / 4 cycles over the m samples, so neighbours are much alike.
class Cosines : public l0path::Dictionary {
 public:
  Cosines(Index m, Index n) : n_(n), phases_(Eigen::ArrayXd::LinSpaced(m, 0.0, std::acos(0.0))) {}

  Index rows() const override { return phases_.size(); }
  Index cols() const override { return n_; }

  void add_atom(Index j, double scale, l0path::VectorRef out) const override {
    out += scale * atom(j);
  }

  void correlate(l0path::ConstVectorRef v, l0path::VectorRef out) const override {
    for (Index j = 0; j < n_; ++j) out[j] = atom(j).dot(v);
  }

 private:
  l0path::Vector atom(Index j) const { return (static_cast<double>(j + 1) * phases_).cos(); }

  Index n_;
  Eigen::ArrayXd phases_;
};

int main() {
  const Cosines A(200, 60);
  std::mt19937 random(0);
  l0path::Vector y(A.rows());
  for (double& sample : y) sample = 0.1 * (static_cast<double>(random() % 1001) / 1000 - 0.5);
  A.add_atom(20, 1.0, y);
  A.add_atom(22, -0.7, y);

  l0path::Options options;
  options.max_size = 6;
  const l0path::Path path = l0path::solve(A, y, options);
  for (const l0path::Solution& solution : path.solutions) {
    std::cout << "size " << solution.size() << ", rss " << solution.rss << '\n';
  }

  const l0path::Solution best = l0path::select(path);
  std::cout << "chosen atoms:";
  for (const Index atom : best.support) std::cout << ' ' << atom;
  std::cout << '\n';
  return best.support == l0path::Support{20, 22} ? 0 : 1;
}
