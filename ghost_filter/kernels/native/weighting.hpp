// The inverse covariance of unit noise plus an unknown error on each antenna: see `weighting`
// in reference_fit.py. It is applied through a system with one unknown an antenna.
#pragma once

#include <algorithm>
#include <vector>

#include "cholesky.hpp"

namespace ghost_filter {

template <typename Real>
class Weighting {
  using Complex = ComplexLanes<Real>;
  static constexpr Real kCommonGainStiffness = 8;

 public:
  Weighting(int num_tx, int num_rx, bool is_perfect)
      : num_tx_(num_tx), num_rx_(num_rx), is_perfect_(is_perfect),
        system_(num_tx + num_rx), errors_(num_tx + num_rx) {}

  void prepare(const Complex* snapshot, const Lanes<Real>& variance) {
    snapshot_ = snapshot;
    if (is_perfect_) return;
    const Lanes<Real> precision = 1 / variance;
    const int antennas = num_tx_ + num_rx_;
    for (int row = 0; row < antennas; ++row)
      for (int column = row < num_tx_ ? 0 : num_tx_; column <= row; ++column)
        system_.at(row, column) = (kCommonGainStiffness + (row == column)) * precision;
    for (int t = 0; t < num_tx_; ++t)
      for (int r = 0; r < num_rx_; ++r) {
        const Lanes<Real> energy = power(snapshot[t * num_rx_ + r]);
        system_.at(num_tx_ + r, t) = energy;
        system_.at(t, t) += energy;
        system_.at(num_tx_ + r, num_tx_ + r) += energy;
      }
    system_.factor(antennas);
  }

  void apply(const Complex* values, Complex* weighted) {
    if (is_perfect_) {
      std::copy_n(values, num_tx_ * num_rx_, weighted);
      return;
    }
    Complex *tx_errors = errors_.data(), *rx_errors = tx_errors + num_tx_;
    std::fill_n(rx_errors, num_rx_, Complex{});
    for (int t = 0, channel = 0; t < num_tx_; ++t) {
      Complex sum;
      for (int r = 0; r < num_rx_; ++r, ++channel) {
        const Complex product = conj(snapshot_[channel]) * values[channel];
        sum += product;
        rx_errors[r] += product;
      }
      tx_errors[t] = sum;
    }
    system_.solve(errors_.data());
    for (int t = 0, channel = 0; t < num_tx_; ++t) {
      const Complex tx_error = tx_errors[t];
      for (int r = 0; r < num_rx_; ++r, ++channel)
        weighted[channel] = values[channel] - snapshot_[channel] * (tx_error + rx_errors[r]);
    }
  }

 private:
  int num_tx_, num_rx_;
  bool is_perfect_;
  const Complex* snapshot_ = nullptr;
  Cholesky<Real, Lanes<Real>> system_;
  std::vector<Complex> errors_;
};

}  // namespace ghost_filter
