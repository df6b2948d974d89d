// Levenberg-Marquardt steps on the sines: `refine` in reference.py.
#pragma once

#include "derivatives.hpp"

namespace ghost_filter {

template <typename Real>
class Refiner {
  using Value = Lanes<Real>;
  using Mask = typename Value::Mask;
  static constexpr Real kFlattest = 1e-3;  // keeps the step of a path without energy finite

 public:
  Value residual;
  std::vector<Value> sines;
  std::vector<ComplexLanes<Real>> amplitudes;

  Refiner(Fit<Real>& fit, const Refinement& settings)
      : sines(fit.width), amplitudes(fit.width), fit_(fit), settings_(settings), derivatives_(fit),
        system_(fit.width), gradient_(fit.width), hessian_(fit.width, fit.width), step_(fit.width) {
  }

  void run() {
    Value steps, failures, growth = 2;
    Mask active = steps < 1;
    fit_.solve();
    keep_fit(active);
    if (settings_.steps == 0) return;
    keep_derivatives(active);
    Value damping = Real(settings_.damping) * least_curvature();
    while (true) {
      const Value expected = propose(damping);
      active = active & (expected > Real(settings_.tolerance));
      if (!active.any()) return;
      fit_.solve();
      const Value gain = residual - fit_.residual, centred = 2 * gain / expected - 1;
      const Mask better = active & (gain > 0);
      keep_fit(better);
      damping = where(better, damping * max(Real(1) / 3, 1 - centred * centred * centred),
                      growth * max(damping, least_curvature()));
      growth = where(better, 2, 2 * growth);
      failures = where(better, 0, failures + 1);
      steps = where(better, steps + 1, steps);
      active = active & (steps < Real(settings_.steps)) & !(failures > Real(settings_.retries)) &
               !(expected < Real(settings_.last_share) * residual);
      if (!active.any()) return;
      if ((active & better).any()) keep_derivatives(better);
    }
  }

 private:
  Mask is_free(int path) const {
    return settings_.hold_pairs ? fit_.is_used(path) & !fit_.is_leg(path) : fit_.is_used(path);
  }

  void keep_fit(const Mask& better) {
    residual = where(better, fit_.residual, residual);
    for (int k = 0; k < fit_.order; ++k) {
      sines[k] = where(better, fit_.sines[k], sines[k]);
      amplitudes[k] = where(better, fit_.amplitudes[k], amplitudes[k]);
    }
  }

  void keep_derivatives(const Mask& better) {
    derivatives_.compute();
    for (int k = 0; k < fit_.order; ++k) {
      gradient_[k] = where(better, derivatives_.gradient[k], gradient_[k]);
      for (int j = 0; j <= k; ++j)
        hessian_[k][j] = where(better, derivatives_.hessian[k][j], hessian_[k][j]);
    }
  }

  Value least_curvature() {
    Value least = Real(1e30);
    for (int k = 0; k < fit_.order; ++k)
      least = where(is_free(k), min(least, hessian_[k][k]), least);
    return max(least, kFlattest);
  }

  // Sets the fit's sines one step on, and returns the decrease that the Hessian promises.
  Value propose(const Value& damping) {
    for (int k = 0; k < fit_.order; ++k) {
      for (int j = 0; j <= k; ++j)
        system_.at(k, j) = where(is_free(k) & is_free(j), hessian_[k][j], 0);
      system_.at(k, k) = max(system_.at(k, k), kFlattest) + damping;
      step_[k] = where(is_free(k), 0 - gradient_[k], 0);
    }
    system_.factor(fit_.order);
    system_.solve(step_.data());
    const Real limit = settings_.max_sine;
    Value expected;
    for (int k = 0; k < fit_.order; ++k) {
      expected += Real(0.5) * step_[k] * (damping * step_[k] - gradient_[k]);
      fit_.sines[k] = min(max(sines[k] + step_[k], -limit), limit);
    }
    return expected;
  }

  Fit<Real>& fit_;
  const Refinement& settings_;
  Derivatives<Real> derivatives_;
  Cholesky<Real, Value> system_;
  std::vector<Value> gradient_;
  Rows<Value> hessian_;
  std::vector<Value> step_;
};

}  // namespace ghost_filter
