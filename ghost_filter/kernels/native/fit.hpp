// The least-squares fit of paths at given sines, and its derivatives: `Fit` in reference_fit.py.
#pragma once

#include <algorithm>
#include <vector>

#include "batch.hpp"
#include "weighting.hpp"

namespace ghost_filter {

template <typename Real>
class Fit {
  using Value = Lanes<Real>;
  using Complex = ComplexLanes<Real>;
  using Mask = typename Value::Mask;

 public:
  const int num_tx, num_rx, channels, width;
  int filled = 0;  // lanes that hold a model; the others repeat the last one
  int order = 0;   // the highest of the lanes
  Value residual;
  std::vector<Value> sines, gradient, hessian;
  std::vector<Complex> amplitudes, weighted_residual;

  Fit(const Observations<Real>& observed, int max_order)
      : num_tx(observed.num_tx), num_rx(observed.num_rx), channels(num_tx * num_rx),
        width(max_order), sines(width), gradient(width), hessian(width * width),
        amplitudes(width), weighted_residual(channels), observed_(observed),
        weighting_(num_tx, num_rx, !observed.error_variance), gram_(width),
        snapshot_(channels), weighted_snapshot_(channels), scratch_(channels), arriving_(num_rx),
        columns_(width * channels), weighted_columns_(width * channels),
        derivatives_(width * channels), along_(width * width), across_(width * width),
        slopes_(num_rx) {}

  Mask is_used(int path) const { return orders_ > Real(path); }
  Mask is_leg(int path) const { return legs_ > Real(path); }

  void load(const Models& models, std::int64_t first) {
    filled = int(std::min<std::int64_t>(Value::kCount, models.count - first));
    order = 0;
    Value variance;
    for (int lane = 0; lane < Value::kCount; ++lane) {
      const std::int64_t model = first + std::min(lane, filled - 1), cell = models.cell[model];
      const std::complex<Real>* snapshot = observed_.snapshots + cell * channels;
      for (int channel = 0; channel < channels; ++channel) {
        snapshot_[channel].re.v[lane] = snapshot[channel].real();
        snapshot_[channel].im.v[lane] = snapshot[channel].imag();
      }
      for (int k = 0; k < width; ++k) sines[k].v[lane] = models.sines[model * models.width + k];
      curvature_.v[lane] = observed_.curvature[cell];
      ridge_.v[lane] = observed_.ridge[cell];
      if (observed_.error_variance) variance.v[lane] = observed_.error_variance[cell];
      legs_.v[lane] = 2 * models.num_pairs[model];
      orders_.v[lane] = models.order[model];
      order = std::max(order, int(models.order[model]));
    }
    weighting_.prepare(snapshot_.data(), variance);
    weighting_.apply(snapshot_.data(), weighted_snapshot_.data());
  }

  // Amplitudes and residual at `sines`.
  void solve() {
    for (int k = 0; k < order; ++k) {
      steer(k);
      weighting_.apply(column(k), &weighted_columns_[k * channels]);
      for (int j = 0; j <= k; ++j)
        gram_.at(k, j) = dot(column(k), &weighted_columns_[j * channels], channels);
      gram_.at(k, k).re += where(is_used(k), ridge_, 1);
      amplitudes[k] = dot(column(k), weighted_snapshot_.data(), channels);
    }
    gram_.factor(order);
    gram_.solve(amplitudes.data());

    // Subtracting the paths keeps the digits that subtracting their energy would lose.
    scratch_ = snapshot_;
    weighted_residual = weighted_snapshot_;
    residual = 0;
    for (int k = 0; k < order; ++k) {
      const Complex amplitude = amplitudes[k];
      for (int channel = 0; channel < channels; ++channel) {
        scratch_[channel] -= amplitude * column(k)[channel];
        weighted_residual[channel] -= amplitude * weighted_columns_[k * channels + channel];
      }
      residual += ridge_ * power(amplitude);
    }
    residual += real(dot(scratch_.data(), weighted_residual.data(), channels));
  }

  // The gradient, and the lower triangle of the Gauss-Newton Hessian, after solve().
  void differentiate() {
    for (int k = 0; k < order; ++k) {
      Complex *derivative = &derivatives_[k * channels], *along = &along_[k * width];
      Complex* across = &across_[k * width];
      turn(k, derivative, across);
      weighting_.apply(derivative, scratch_.data());
      for (int j = 0; j < order; ++j) along[j] = dot(column(j), scratch_.data(), channels);
      gradient[k] = -2 * real(dot(amplitudes.data(), across, order));
      gram_.forward(along);
      gram_.forward(across);
      for (int j = 0; j <= k; ++j)
        hessian[k * width + j] = 2 * real(dot(&derivatives_[j * channels], scratch_.data(), channels) -
                                          dot(&along_[j * width], along, order) +
                                          dot(&across_[j * width], across, order));
    }
  }

 private:
  Complex* column(int path) { return &columns_[path * channels]; }
  int other_leg(int path) const { return std::min(path ^ 1, order - 1); }

  Value turns(double position, const Value& sine) const {
    const Value plane = Real(position) * sine;
    return plane + curvature_ * plane * plane;
  }
  Value phase_slope(double position, const Value& sine) const {
    return Real(2 * kPi * position) * (1 + Real(2 * position) * curvature_ * sine);
  }

  void steer(int path) {
    const Value arrival = where(is_leg(path), sines[other_leg(path)], sines[path]);
    const Value scale = where(is_used(path), 1 / std::sqrt(Real(channels)), 0);
    for (int r = 0; r < num_rx; ++r) arriving_[r] = phasor(turns(observed_.rx[r], arrival));
    for (int t = 0; t < num_tx; ++t) {
      const Complex leaving = scale * phasor(turns(observed_.tx[t], sines[path]));
      for (int r = 0; r < num_rx; ++r) column(path)[t * num_rx + r] = leaving * arriving_[r];
    }
  }

  // One sine steers this path's departure, and the arrival of its other leg or of itself.
  // `derivative` is that of the fitted echo; `across` is each column's, against the residual.
  void turn(int path, Complex* derivative, Complex* across) {
    const Mask leg = is_leg(path);
    const int other = other_leg(path);
    const Complex leaving_amplitude = times_j(amplitudes[path]);
    const Complex arriving_amplitude = times_j(where(leg, amplitudes[other], amplitudes[path]));
    Complex by_departure, by_arrival;
    for (int r = 0; r < num_rx; ++r) slopes_[r] = phase_slope(observed_.rx[r], sines[path]);
    for (int t = 0, channel = 0; t < num_tx; ++t) {
      const Value slope = phase_slope(observed_.tx[t], sines[path]);
      for (int r = 0; r < num_rx; ++r, ++channel) {
        const Complex own = column(path)[channel], leaving = slope * own;
        const Complex arriving = slopes_[r] * where(leg, column(other)[channel], own);
        derivative[channel] = leaving_amplitude * leaving + arriving_amplitude * arriving;
        by_departure += conj(leaving) * weighted_residual[channel];
        by_arrival += conj(arriving) * weighted_residual[channel];
      }
    }
    std::fill_n(across, order, Complex{});
    across[path] -= times_j(by_departure + where(leg, Complex{}, by_arrival));
    across[other] -= times_j(where(leg, by_arrival, Complex{}));
  }

  const Observations<Real>& observed_;
  Weighting<Real> weighting_;
  Cholesky<Real, Complex> gram_;
  Value curvature_, ridge_, legs_, orders_;
  std::vector<Complex> snapshot_, weighted_snapshot_, scratch_, arriving_;
  std::vector<Complex> columns_, weighted_columns_, derivatives_, along_, across_;
  std::vector<Value> slopes_;
};

}  // namespace ghost_filter
