// Uses recurring levels and error bars, which came after version 0.2.0. It is never edited.
#include <cmath>
#include <l0path/segment.hpp>

using namespace l0path;

#define EXPECT(...) \
  if (!(__VA_ARGS__)) throw std::logic_error(#__VA_ARGS__)

int main() {
  const Vector y = Vector::NullaryExpr(
      120, [](Index i) { return double(i / 20 % 2) + 0.02 * std::sin(1.7 * double(i * i)); });
  SegmentOptions options;
  options.levels = 2;
  const Segmentation fit = segment(y, options);
  EXPECT(fit.levels.size() == 2 && fit.states[20] == 1 && fit.noise_changes.empty());
  EXPECT(fit.backgrounds.size() == 1 && SegmentOptions::kAutoLevels < SegmentOptions::kMostLevels);
  const ErrorBars bars = error_bars(y, fit, options, 0.9);
  EXPECT(bars.intervals(0, 0) == 20 && bars.coefficients[0].rows() == 6);
}
