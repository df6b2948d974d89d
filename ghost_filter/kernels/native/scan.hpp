// The grid point that best matches a fit's residual: the scans of reference.py.
#pragma once

#include "beams.hpp"
#include "fit.hpp"

namespace ghost_filter {

// The best point so far. `first` and `second` are indices into the grid.
template <typename Real>
struct Peak {
  Lanes<Real> gain = -1, first, second;

  void offer(const Lanes<Real>& score, const Lanes<Real>& one, const Lanes<Real>& other) {
    const auto better = score > gain;
    gain = max(score, gain);
    first = where(better, one, first);
    second = where(better, other, second);
  }
};

template <typename Real>
class DirectScan {
  using Value = Lanes<Real>;

 public:
  DirectScan(const Observations<Real>& observed, const Grid& grid)
      : grid_(grid), beams_(virtual_positions(observed), grid), folded_(beams_.size),
        powers_(beams_.room_for_powers()) {}

  Peak<Real> run(Fit<Real>& fit) {
    beams_.fold(fit.weighted_residual(), 1, folded_.data(), 1);
    beams_.sweep(folded_.data(), 0, powers_.data());
    Peak<Real> peak;
    Value index;
    for (int at = 0; at <= 2 * grid_.middle; ++at, index += 1)
      peak.offer(Real(grid_.weights[at]) * power(at), index, 0);
    if (grid_.interpolate) peak.first += vertex(peak.first);
    return {peak.gain / Real(fit.channels), peak.first, peak.first};
  }

 private:
  const Value& power(int at) const {
    return powers_[2 * std::abs(at - grid_.middle) + (at < grid_.middle)];
  }

  // The offset of the top of a parabola through the amplitudes at an index and beside it.
  Value vertex(const Value& index) const {
    Value before, middle, after;
    for (int lane = 0; lane < Value::kCount; ++lane) {
      const int at = int(index.v[lane]), step = at > 0 && at < 2 * grid_.middle;
      before.v[lane] = power(at - step).v[lane];
      middle.v[lane] = power(at).v[lane];
      after.v[lane] = power(at + step).v[lane];
    }
    const Value rise = sqrt(middle) - sqrt(before), fall = sqrt(middle) - sqrt(after);
    const Value offset = (rise - fall) / (2 * (rise + fall));
    return where((rise > 0) & (fall > 0) & (offset * offset < 1), offset, 0);
  }

  static std::vector<double> virtual_positions(const Observations<Real>& observed) {
    std::vector<double> positions;
    for (int t = 0; t < observed.num_tx; ++t)
      for (int r = 0; r < observed.num_rx; ++r)
        positions.push_back(observed.tx[t] + observed.rx[r]);
    return positions;
  }

  const Grid& grid_;
  const Beams<Real> beams_;
  std::vector<ComplexLanes<Real>> folded_;
  std::vector<Value> powers_;
};

template <typename Real>
class PairScan {
  using Value = Lanes<Real>;
  using Complex = ComplexLanes<Real>;

 public:
  PairScan(const Observations<Real>& observed, const Grid& grid)
      : grid_(grid), tx_({observed.tx, observed.tx + observed.num_tx}, grid),
        rx_({observed.rx, observed.rx + observed.num_rx}, grid), half_(observed.num_tx, rx_.size),
        folded_(tx_.size, rx_.size), by_tx_(2, tx_.size), by_rx_(2, rx_.size),
        out_(tx_.room_for_powers()), back_(out_) {
    // Without lone legs the scores are compared by their squares, which takes no root.
    for (int at = 0; at <= 2 * grid.middle; ++at)
      weights_.push_back(Real(grid.weights[at] * (grid.lone_leg_weight ? 1 : grid.weights[at])));
  }

  Peak<Real> run(Fit<Real>& fit) {
    const Complex* residual = fit.weighted_residual();
    for (int t = 0; t < fit.num_tx; ++t) rx_.fold(residual + t * fit.num_rx, 1, half_[t], 1);
    for (int r = 0; r < rx_.size; ++r) tx_.fold(half_[0] + r, rx_.size, folded_[0] + r, rx_.size);

    const Real lone = grid_.lone_leg_weight;
    Peak<Real> peak;
    if (lone) {
      peak = best([&](const Value& p, const Value& q) {
        return lone / 2 * (p + q) + (2 - lone) * sqrt(p * q);
      });
    } else {
      peak = best([](const Value& p, const Value& q) { return p * q; });
      peak.gain = 2 * sqrt(max(peak.gain, 0));
    }
    return {peak.gain / Real(fit.channels), min(peak.first, peak.second),
            max(peak.first, peak.second)};
  }

 private:
  bool are_apart(int one, int other) const {
    return std::abs(grid_.sines[one] - grid_.sines[other]) > grid_.min_separation;
  }

  // Holds the sine nearer to the middle, and sweeps the other as departure and as arrival.
  template <typename Score>
  Peak<Real> best(const Score& score) {
    const int middle = grid_.middle;
    Peak<Real> peak;
    for (int near = 0; near <= middle; ++near) {
      for (int t = 0; t < tx_.size; ++t) rx_.form(folded_[t], 1, near, by_tx_[0][t], by_tx_[1][t]);
      for (int r = 0; r < rx_.size; ++r)
        tx_.form(folded_[0] + r, rx_.size, near, by_rx_[0][r], by_rx_[1][r]);
      for (int side = 0; side < (near ? 2 : 1); ++side) {
        tx_.sweep(by_tx_[side], near, out_.data());
        rx_.sweep(by_rx_[side], near, back_.data());
        const int held = middle + (side ? -near : near);
        for (int far_side = 0; far_side < 2; ++far_side) {
          const int step = far_side ? -1 : 1;
          int far = near, at = middle + step * near;
          while (far <= middle && !are_apart(at, held)) ++far, at += step;
          Peak<Real> row;
          for (Value index = Real(at); far <= middle; ++far, at += step, index += Real(step))
            row.offer(weights_[at] * score(out_[2 * far + far_side], back_[2 * far + far_side]),
                      index, 0);
          peak.offer(where(row.gain < 0, -1, weights_[held] * row.gain), row.first, Real(held));
        }
      }
    }
    return peak;
  }

  const Grid& grid_;
  const Beams<Real> tx_, rx_;
  Rows<Complex> half_, folded_, by_tx_, by_rx_;
  std::vector<Value> out_, back_;
  std::vector<Real> weights_;
};

}  // namespace ghost_filter
