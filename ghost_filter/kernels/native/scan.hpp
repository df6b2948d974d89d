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
  using Four = std::array<std::array<Value, 2>, 2>;
  static constexpr double kRoundingSlack = 0.999;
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
    for (int i = 0; i <= grid_.middle; ++i) {
      const Four powers = leaving_and_arriving(i, i);
      for (int side = 0; side < 2; ++side) {
        const int at = index(i, side);
        offer(Real(grid_.weights[at]) * powers[side][side], at, at);
      }
    }
    gain = gain / Real(fit_.channels);
  }

  void scan_pairs() {
    form_beams();
    const Real lone = grid_.lone_leg_weight;
    for (int i = 0; i <= grid_.middle; ++i)
      for (int j = i; j <= grid_.middle; ++j) {
        const Four out = leaving_and_arriving(i, j), back = leaving_and_arriving(j, i);
        // Most points fall short of the best so far by a bound that takes no root.
        Value product, sum;
        for (int sides = 0; sides < 4; ++sides) {
          const Value &one = out[sides / 2][sides % 2], &other = back[sides % 2][sides / 2];
          product = max(product, one * other);
          if (lone != 0) sum = max(sum, one + other);
        }
        const Value needed = max(Real(kRoundingSlack) * gain - lone * sum, 0) * (1 / (4 - 2 * lone));
        if (!(product > needed * needed).any()) continue;
        for (int sides = 0; sides < 4; ++sides) {
          const int a = index(i, sides / 2), b = index(j, sides % 2);
          if (std::abs(grid_.sines[a] - grid_.sines[b]) <= grid_.min_separation) continue;
          const Value &one = out[sides / 2][sides % 2], &other = back[sides % 2][sides / 2];
          const Value score = lone * (one + other) + (4 - 2 * lone) * sqrt(one * other);
          offer(Real(grid_.weights[a] * grid_.weights[b]) * score, std::min(a, b), std::max(a, b));
        }
      }
    gain = gain / Real(2 * fit_.channels);
  }

 private:
  int index(int distance, int side) const { return grid_.middle + (side ? -distance : distance); }

  // The correlations [side][row] of two rows with the phasors of a sine, and of its opposite.
  __attribute__((always_inline)) static std::array<std::array<Complex, 2>, 2> correlate(
      const std::complex<Real>* phasors, const Complex* one, const Complex* other, int size) {
    Complex even[2], odd[2];
    for (int i = 0; i < size; ++i) {
      const Value cosine = phasors[i].real(), sine = phasors[i].imag();
      even[0] += cosine * one[i], odd[0] += sine * one[i];
      even[1] += cosine * other[i], odd[1] += sine * other[i];
    }
    return {{{even[0] - times_j(odd[0]), even[1] - times_j(odd[1])},
             {even[0] + times_j(odd[0]), even[1] + times_j(odd[1])}}};
  }

  // What each TX sends into the receive beam of each grid point.
  void form_beams() {
    fit_.solve();
    gain = -1;
    first = second = Real(grid_.middle);
    const int num_tx = fit_.num_tx, num_rx = fit_.num_rx;
    const Complex* residual = fit_.weighted_residual.data();
    for (int i = 0; i <= grid_.middle; ++i)
      for (int t = 0; t < num_tx; t += 2) {
        const int next = std::min(t + 1, num_tx - 1);
        const auto sums =
            correlate(&rx_[i * num_rx], residual + t * num_rx, residual + next * num_rx, num_rx);
        for (int side = 0; side < 2; ++side) {
          beams_[index(i, side) * num_tx + t] = sums[side][0];
          beams_[index(i, side) * num_tx + next] = sums[side][1];
        }
      }
  }

  // The powers [side of departure][side of arrival] at these distances from the middle.
  __attribute__((always_inline)) Four leaving_and_arriving(int departure, int arrival) const {
    const int num_tx = fit_.num_tx;
    const auto sums = correlate(&tx_[departure * num_tx], &beams_[index(arrival, 0) * num_tx],
                                &beams_[index(arrival, 1) * num_tx], num_tx);
    return {{{power(sums[0][0]), power(sums[0][1])}, {power(sums[1][0]), power(sums[1][1])}}};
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
