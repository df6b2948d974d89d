// The least-squares fit of paths at given sines: `Fit` in reference_fit.py.
// A path's snapshot is the outer product of its TX and RX phasors, so it is held as one value an
// antenna, TX first, and the product of two paths takes a sum over each row and none over channels.
#pragma once

#include <algorithm>
#include <vector>

#include "batch.hpp"
#include "shuffles.hpp"
#include "weighting.hpp"

namespace ghost_filter {

// A matrix whose rows are passed around as pointers.
template <typename Element>
class Rows {
 public:
  Rows(int rows, int columns) : columns_(columns), values_(rows * columns) {}
  Element* operator[](int row) { return values_.data() + row * columns_; }

 private:
  int columns_;
  std::vector<Element> values_;
};

template <typename Real>
class Fit {
  using Value = Lanes<Real>;
  using Complex = ComplexLanes<Real>;
  using Mask = typename Value::Mask;

 public:
  const int num_tx, num_rx, antennas, channels, width;
  int order = 0;  // the highest of the lanes
  Value residual, curvature;
  std::vector<Value> sines;
  std::vector<Complex> amplitudes;
  std::vector<Real> positions;

  // What solve() leaves for the derivatives.
  Weighting<Real> weighting;
  Cholesky<Real, Complex> gram;
  Rows<Complex> phasors, matches, whitened;  // [path][antenna]: a, J^H a and L^-1 J^H a
  Rows<Complex> tx_overlap, rx_overlap;      // [path][earlier path]

  Fit(const Observations<Real>& observed, int max_order)
      : num_tx(observed.num_tx), num_rx(observed.num_rx), antennas(num_tx + num_rx),
        channels(num_tx * num_rx), width(max_order), sines(width), amplitudes(width),
        positions(observed.tx, observed.tx + num_tx),
        weighting(num_tx, num_rx, !observed.error_variance), gram(width), phasors(width, antennas),
        matches(width, antennas), whitened(width, antennas), tx_overlap(width, width),
        rx_overlap(width, width), observed_(observed), snapshot_(channels), left_(channels),
        errors_(antennas) {
    positions.insert(positions.end(), observed.rx, observed.rx + num_rx);
  }

  Mask is_used(int path) const { return orders_ > Real(path); }
  Mask is_leg(int path) const { return legs_ > Real(path); }

  // `of` the path that arrives at this one's sine: its other leg, or itself.
  template <typename Function>
  auto of_partner(int path, const Function& of) const {
    return path < most_legs_ ? where(is_leg(path), of(path ^ 1), of(path)) : of(path);
  }
  Value arrival(int path) const {
    return of_partner(path, [&](int k) { return sines[k]; });
  }

  // Takes the models at these rows, one per lane.
  void load(const Models& models, const std::int64_t* rows) {
    order = most_legs_ = 0;
    Value variance;
    const Real* snapshots[Value::kCount];
    for (int lane = 0; lane < Value::kCount; ++lane) {
      const std::int64_t model = rows[lane], cell = models.cell[model];
      snapshots[lane] = reinterpret_cast<const Real*>(observed_.snapshots + cell * channels);
      for (int k = 0; k < width; ++k) sines[k].v[lane] = models.sines[model * models.width + k];
      curvature.v[lane] = observed_.curvature[cell];
      ridge_.v[lane] = observed_.ridge[cell];
      if (observed_.error_variance) variance.v[lane] = observed_.error_variance[cell];
      legs_.v[lane] = 2 * models.num_pairs[model];
      orders_.v[lane] = models.order[model];
      order = std::max(order, int(models.order[model]));
      most_legs_ = std::max(most_legs_, int(2 * models.num_pairs[model]));
    }
    interleave(snapshots, channels, snapshot_.data());
    weighting.prepare(snapshot_.data(), variance);
  }

  // Amplitudes and residual at `sines`.
  void solve() {
    const int errors = weighting.size;
    for (int k = 0; k < order; ++k) {
      steer(k);
      match(phasors[k], phasors[k], matches[k], matches[k] + num_tx);
      std::copy_n(matches[k], errors, whitened[k]);
      weighting.whiten(whitened[k]);
      for (int j = 0; j <= k; ++j) {
        tx_overlap[k][j] = dot(phasors[k], phasors[j], num_tx);
        rx_overlap[k][j] = dot(phasors[k] + num_tx, phasors[j] + num_tx, num_rx);
        gram.at(k, j) = tx_overlap[k][j] * rx_overlap[k][j] - dot(whitened[k], whitened[j], errors);
      }
      gram.at(k, k).re += where(is_used(k), ridge_, 1);
      Complex sum;
      for (int t = 0; t < num_tx; ++t) sum += matches[k][t];
      amplitudes[k] = conj(sum) - dot(whitened[k], weighting.own.data(), errors);
    }
    gram.factor(order);
    gram.solve(amplitudes.data());
    subtract_paths();
  }

  // The antennas' errors that best explain what the paths leave. Call it once after solve().
  const Complex* antenna_errors() {
    weighting.to_errors(errors_.data());
    return errors_.data();
  }

  // What the paths and the antennas' errors leave, by channel. Call it once after solve().
  const Complex* weighted_residual() {
    const Complex* errors = antenna_errors();
    for (int t = 0, channel = 0; t < num_tx; ++t)
      for (int r = 0; r < num_rx; ++r, ++channel)
        left_[channel].subtract_product(snapshot_[channel], errors[t] + errors[num_tx + r]);
    return left_.data();
  }

  // For each antenna, its `own` value times the match of its channels with the `other` row.
  void match(const Complex* own, const Complex* other, Complex* by_tx, Complex* by_rx) const {
    match_row(own, num_tx, num_rx, other + num_tx, num_rx, 1, by_tx);
    match_row(own + num_tx, num_rx, 1, other, num_tx, num_rx, by_rx);
  }

 private:
  void steer(int path) {
    const Value scale = where(is_used(path), 1 / std::sqrt(Real(channels)), 0);
    const Value leaving = sines[path], arriving = arrival(path), bend = curvature;
    const auto towards = [&](const Value& sine, int antenna) {
      const Value plane = positions[antenna] * sine;
      return phasor(plane + bend * plane * plane);
    };
    Complex* out = phasors[path];
    for (int t = 0; t < num_tx; ++t) out[t] = scale * towards(leaving, t);
    for (int r = num_tx; r < antennas; ++r) out[r] = towards(arriving, r);
  }

  // Two antennas at a time share their loads.
  void match_row(const Complex* own, int count, int stride, const Complex* other, int other_count,
                 int other_stride, Complex* out) const {
    for (int a = 0; a < count; a += 2) {
      const int b = std::min(a + 1, count - 1);
      const Complex *first = &snapshot_[a * stride], *second = &snapshot_[b * stride];
      Complex one, two;
      for (int i = 0; i < other_count; ++i) {
        const Complex factor = in_register(other[i]);
        one.add_product(conj(in_register(first[i * other_stride])), factor);
        two.add_product(conj(in_register(second[i * other_stride])), factor);
      }
      out[a] = own[a] * one, out[b] = own[b] * two;
    }
  }

  // Subtracting the paths keeps the digits that subtracting their energy would lose.
  void subtract_paths() {
    const int errors = weighting.size;
    std::copy_n(weighting.own.data(), errors, errors_.data());
    if (!order) left_ = snapshot_;
    Value penalty;
    for (int k = 0; k < order; ++k) {
      const Complex amplitude = amplitudes[k], *arriving = phasors[k] + num_tx;
      const Complex* before = k ? left_.data() : snapshot_.data();
      Complex* after = left_.data();
      for (int t = 0; t < num_tx; ++t) {
        const Complex leaving = amplitude * phasors[k][t];
        for (int r = 0; r < num_rx; ++r) {
          Complex value = *before++;
          value.subtract_product(leaving, in_register(arriving[r]));
          *after++ = value;
        }
      }
      for (int a = 0; a < errors; ++a) errors_[a].subtract_product(amplitude, whitened[k][a]);
      penalty += ridge_ * power(amplitude);
    }
    residual = penalty + real_dot(left_.data(), left_.data(), channels) -
               real_dot(errors_.data(), errors_.data(), errors);
  }

  const Observations<Real>& observed_;
  Value ridge_, legs_, orders_;
  int most_legs_ = 0;
  std::vector<Complex> snapshot_, left_, errors_;
};

}  // namespace ghost_filter
