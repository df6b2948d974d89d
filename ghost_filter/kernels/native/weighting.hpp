// The inverse covariance of unit noise plus an unknown error on each antenna: see `weighting` in
// reference_fit.py. With J^H J + P = L L^H, the weighted product of two snapshots a and b is
// a^H b - (L^-1 J^H a)^H (L^-1 J^H b): a correction with one value per antenna, TX first.
#pragma once

#include <vector>

#include "cholesky.hpp"

namespace ghost_filter {

template <typename Real>
class Weighting {
  using Complex = ComplexLanes<Real>;
  static constexpr Real kCommonGainStiffness = 8;

 public:
  const int size;            // the number of unknown errors: none in a perfect array
  std::vector<Complex> own;  // L^-1 J^H times the snapshot itself

  Weighting(int num_tx, int num_rx, bool is_perfect)
      : size(is_perfect ? 0 : num_tx + num_rx), own(size), num_tx_(num_tx), num_rx_(num_rx),
        system_(size) {}

  void prepare(const Complex* snapshot, const Lanes<Real>& variance) {
    if (!size) return;
    std::fill(own.begin(), own.end(), Complex{});
    for (int t = 0; t < num_tx_; ++t) {
      Lanes<Real> sum;
      for (int r = 0; r < num_rx_; ++r) {
        const Lanes<Real> energy = power(snapshot[t * num_rx_ + r]);
        system_.at(num_tx_ + r, t) = energy;
        own[num_tx_ + r].re += energy;
        sum += energy;
      }
      own[t].re = sum;
    }
    const Lanes<Real> precision = 1 / variance, common = kCommonGainStiffness * precision;
    for (int row = 0; row < size; ++row) {
      for (int column = row < num_tx_ ? 0 : num_tx_; column < row; ++column)
        system_.at(row, column) = common;
      system_.at(row, row) = common + precision + own[row].re;
    }
    system_.factor(size);
    whiten(own.data());
  }

  // From J^H a to L^-1 J^H a, and from that to the antennas' errors that best explain a.
  void whiten(Complex* values) { system_.forward(values); }
  void to_errors(Complex* values) { system_.backward(values); }

 private:
  int num_tx_, num_rx_;
  Cholesky<Real, Lanes<Real>> system_;
};

}  // namespace ghost_filter
