// The grid point that best matches a fit's residual: `scan_directs` and `scan_pairs` in reference.py.
// Opposite sines have conjugate phasors, so one set of products serves both.
#pragma once

#include <array>

#include "fit.hpp"

namespace ghost_filter {

template <typename Real>
class Scanner {
  using Value = Lanes<Real>;
  using Complex = ComplexLanes<Real>;
  using Phasors = std::vector<std::complex<Real>>;

 public:
  Value gain, first, second;  // of the best point; the last two are indices into the grid

  Scanner(Fit<Real>& fit, const Grid& grid)
      : fit_(fit), grid_(grid),
        tx_(grid.tx_phasors, grid.tx_phasors + (grid.middle + 1) * fit.num_tx),
        rx_(grid.rx_phasors, grid.rx_phasors + (grid.middle + 1) * fit.num_rx),
        beams_((2 * grid.middle + 1) * fit.num_tx) {}

  void scan_directs() {
    form_beams();
    for (int i = 0; i <= grid_.middle; ++i)
      for (int side = 0; side < 2; ++side) {
        const int at = index(i, side);
        offer(Real(grid_.weights[at]) * powers(i, at)[side], at, at);
      }
    gain = gain / Real(fit_.channels);
  }

  void scan_pairs() {
    const Real lone = grid_.lone_leg_weight;
    form_beams();
    for (int i = 0; i <= grid_.middle; ++i)
      for (int j = i; j <= grid_.middle; ++j) {
        const std::array<Value, 2> out[] = {powers(i, index(j, 0)), powers(i, index(j, 1))};
        const std::array<Value, 2> back[] = {powers(j, index(i, 0)), powers(j, index(i, 1))};
#pragma GCC unroll 4
        for (int sides = 0; sides < 4; ++sides) {
          const int i_side = sides / 2, j_side = sides % 2;
          const int a = index(i, i_side), b = index(j, j_side);
          if (std::abs(grid_.sines[a] - grid_.sines[b]) <= grid_.min_separation) continue;
          const Value &one = out[j_side][i_side], &other = back[i_side][j_side];
          const Real weight = grid_.weights[a] * grid_.weights[b];
          const Value score = lone * (one + other) + (4 - 2 * lone) * sqrt(one * other);
          offer(weight * score, std::min(a, b), std::max(a, b));
        }
      }
    gain = gain / Real(2 * fit_.channels);
  }

 private:
  int index(int distance, int side) const { return grid_.middle + (side ? -distance : distance); }

  // The correlations with the phasors of a sine, and with those of its opposite.
  static std::array<Complex, 2> correlate(const std::complex<Real>* phasors, const Complex* values,
                                          int size) {
    Complex even, odd;
    for (int i = 0; i < size; ++i) {
      even += Value(phasors[i].real()) * values[i];
      odd += Value(phasors[i].imag()) * values[i];
    }
    return {even - times_j(odd), even + times_j(odd)};
  }

  // What each TX sends into the receive beam of each grid point.
  void form_beams() {
    fit_.solve();
    gain = -1;
    first = second = Real(grid_.middle);
    const int num_tx = fit_.num_tx, num_rx = fit_.num_rx;
    for (int i = 0; i <= grid_.middle; ++i)
      for (int t = 0; t < num_tx; ++t) {
        const auto both = correlate(&rx_[i * num_rx], &fit_.weighted_residual[t * num_rx], num_rx);
        beams_[index(i, 0) * num_tx + t] = both[0];
        beams_[index(i, 1) * num_tx + t] = both[1];
      }
  }

  // The powers that leave at the two sines `distance` from the middle and arrive at `arrival`.
  std::array<Value, 2> powers(int distance, int arrival) const {
    const int num_tx = fit_.num_tx;
    const auto both = correlate(&tx_[distance * num_tx], &beams_[arrival * num_tx], num_tx);
    return {power(both[0]), power(both[1])};
  }

  void offer(const Value& score, int a, int b) {
    const auto better = score > gain;
    gain = where(better, score, gain);
    first = where(better, Real(a), first);
    second = where(better, Real(b), second);
  }

  Fit<Real>& fit_;
  const Grid& grid_;
  const Phasors tx_, rx_;
  std::vector<Complex> beams_;
};

}  // namespace ghost_filter
