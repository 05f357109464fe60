// Uses `deconvolve`, `peaks` and the shared model, which came after version 0.2.0. It is never
// edited.
#include <cmath>
#include <l0path/l0path.hpp>

using namespace l0path;

#define EXPECT(...) \
  if (!(__VA_ARGS__)) throw std::logic_error(#__VA_ARGS__)

int main() {
  const Index m = 600;
  const Vector noise = Vector::NullaryExpr(m, [](Index i) {
    double sum = 0.0;
    for (int n = 1; n <= 6; ++n) sum += std::sin(n * 1.7 * static_cast<double>(i * i + n));
    return 0.01 * sum;
  });
  const Vector t = Vector::LinSpaced(m, 0.0, m - 1.0),
               wave = 0.2 * (t * (std::acos(-1.0) / 6)).array().sin();
  const Support places{100, 290, 480};
  Vector bumps = noise + wave;
  for (const Index place : places)
    bumps.array() += (-(t.array() - double(place)).square() / 18).exp();
  BackgroundOptions background;
  background.seeks_periods = false, background.periods = {12.0}, background.covariates = Matrix();

  DeconvolveOptions events;
  events.background = background, events.baseline = BaselineKind::Constant,
  events.nonnegative = true;
  const Deconvolution learned = deconvolve(bumps, Kernel::learned(), events);
  EXPECT(learned.positions.size() == 3 && learned.kernels[0].kind == Kernel::Kind::Taps);
  EXPECT(deconvolve(bumps, Kernel::of(learned.kernels[0].taps), events).positions.size() == 3);
  events.n_events = 3;
  const Deconvolution fit = deconvolve(bumps, Kernel::gaussian(), events);
  EXPECT(fit.positions == places && std::abs(*fit.kernels[0].width - 3) < 0.1);
  EXPECT(fit.background.periods.size() == 1 && fit.report.warnings.empty() &&
         fit.report.lines[0].part == "noise");
  EXPECT(std::abs(fit.activity.sum() - fit.amplitudes.sum()) < 1e-9 && fit.path.size() > 0);
  EXPECT(deconvolve(bumps, {Kernel::gaussian(3.0), Kernel::decay(9.0, 1.0)}, events).shapes ==
         Support{0, 0, 0});
  EXPECT(deconvolve(noise).positions.empty() &&
         deconvolve(noise, Kernel::decay()).positions.empty());

  PeakOptions bands;
  bands.x = t, bands.background = background, bands.shape = PeakShape::Gaussian, bands.dips = true;
  const Peaks table = peaks(-bumps, bands);
  EXPECT(table.values.rows() == 3 && std::abs(table.values(1, Peaks::kLocation) - 290) < 0.2);
  EXPECT(table.converged && table.errors(1, Peaks::kArea) > 0.0);

  SegmentOptions series;
  series.baseline = SeriesBaseline::Line, series.background = background;
  const Segmentation steps =
      segment(Vector((t.array() >= 300).cast<double>().matrix() + t / 500 + wave + noise), series);
  EXPECT(steps.changes == Support{300} && std::abs(steps.background.slope * 500 - 1) < 0.05);
  EXPECT(std::abs(steps.baseline.mean()) < 1e-9 && !steps.report.lines.empty());
}
