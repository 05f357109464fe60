// Finds where the level of a series changes, in spite of a gap and a wild reading.
#include <cmath>
#include <iostream>
#include <l0path/segment.hpp>
#include <random>

int main() {
  std::mt19937 random(0);
  l0path::Vector y(300);
  for (double& sample : y) sample = static_cast<double>(random() % 1001) / 1000;
  y.segment(100, 80).array() += 3.0;
  y[40] = std::nan("");
  y[250] = 50.0;

  const l0path::Segmentation fit = l0path::segment(y);
  for (const l0path::Index row : fit.changes) {
    std::cout << "change at " << row << ", to " << fit.fitted(row) << '\n';
  }
  for (const l0path::Index row : fit.outliers) std::cout << "outlier at " << row << '\n';
  return fit.changes == l0path::Support{100, 180} && fit.outliers == l0path::Support{250} ? 0 : 1;
}
