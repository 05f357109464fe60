// Leaves out the paths of `segment` and `deconvolve`, which came after 0.2.0. It is never edited.
#include <l0path/deconvolve.hpp>
#include <l0path/segment.hpp>

int main() {
  Eigen::VectorXd y = Eigen::VectorXd::Zero(100);
  y.tail(40).setOnes();
  l0path::SegmentOptions series;
  series.penalty = 1.0;
  const l0path::Segmentation whole = l0path::segment(y, series);
  series.with_path = false;
  const l0path::Segmentation steps = l0path::segment(y, series);

  l0path::DeconvolveOptions trace;
  trace.with_path = false;
  y.tail(39).setZero();
  const l0path::Deconvolution events =
      l0path::deconvolve(y, l0path::Kernel::of(y.segment(60, 1)), trace);
  const bool are_found =
      steps.changes == whole.path[1].support && events.positions == steps.changes;
  return are_found && !steps.out_of_time && !events.out_of_time ? 0 : 1;
}
