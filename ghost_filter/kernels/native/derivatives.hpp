// The residual's gradient and Gauss-Newton Hessian in the sines: `derivatives` in reference_fit.py.
// A path turns with its sine of departure and with its sine of arrival. Each of those two turns
// is an outer product like the path itself. Their common factor j is left out.
#pragma once

#include "fit.hpp"

namespace ghost_filter {

template <typename Real>
class Derivatives {
  using Value = Lanes<Real>;
  using Complex = ComplexLanes<Real>;
  enum Turn { kDeparture, kArrival };

 public:
  std::vector<Value> gradient;
  Rows<Value> hessian;  // its lower triangle

  explicit Derivatives(Fit<Real>& fit)
      : gradient(fit.width), hessian(fit.width, fit.width), fit_(fit),
        slopes_(fit.width, fit.antennas), matches_(2 * fit.width, fit.antennas),
        echoes_(fit.width, fit.antennas), with_paths_(2 * fit.width, fit.width),
        along_(fit.width, fit.width), across_(fit.width, fit.width),
        with_turns_(2 * fit.width, 2 * fit.width), with_residual_(2 * fit.width),
        scratch_(fit.antennas) {}

  // After the fit's solve().
  void compute() {
    const int order = fit_.order, errors = fit_.weighting.size;
    const Complex *amplitudes = fit_.amplitudes.data(), *antenna_errors = fit_.antenna_errors();
    for (int k = 0; k < order; ++k) {
      match_turns(k, antenna_errors);
      for (int j = 0; j <= k; ++j) overlap_turns(k, j);
    }
    for (int turn = 0; turn < 2 * order; ++turn)
      for (int j = 0; j < order; ++j)
        with_residual_[turn].subtract_product(with_paths_[turn][j], amplitudes[j]);

    // Sine k turns the departure of path k and the arrival of its partner.
    for (int k = 0; k < order; ++k) {
      const auto both_turns = [&](const auto& of) {
        return of(k, at(k, kDeparture)) +
               fit_.of_partner(k, [&](int path) { return of(path, at(path, kArrival)); });
      };
      Complex *echo = echoes_[k], *along = along_[k], *across = across_[k];
      for (int a = 0; a < errors; ++a)
        echo[a] =
            both_turns([&](int path, int turn) { return amplitudes[path] * matches_[turn][a]; });
      fit_.weighting.whiten(echo);
      for (int j = 0; j < order; ++j) {
        along[j] = both_turns([&](int path, int turn) {
                     return amplitudes[path] * conj(with_paths_[turn][j]);
                   }) -
                   dot(fit_.whitened[j], echo, errors);
        across[j] = both_turns(
            [&](int path, int turn) { return path == j ? with_residual_[turn] : Complex{}; });
      }
      gradient[k] = -2 * dot(amplitudes, across, order).im;
      fit_.gram.forward(along);
      fit_.gram.forward(across);
      for (int j = 0; j <= k; ++j) {
        const Value plain = both_turns([&](int, int turn) {
          const Value* row = with_turns_[turn];
          return row[at(j, kDeparture)] +
                 fit_.of_partner(j, [&](int path) { return row[at(path, kArrival)]; });
        });
        hessian[k][j] =
            2 * (plain - real_dot(echoes_[j], echo, errors) - real_dot(along_[j], along, order) +
                 real_dot(across_[j], across, order));
      }
    }
  }

 private:
  static int at(int path, Turn turn) { return 2 * path + turn; }

  // J^H times each turn of a path, and its product with the snapshot less the antennas' errors.
  void match_turns(int path, const Complex* antenna_errors) {
    const int num_tx = fit_.num_tx, antennas = fit_.antennas, errors = fit_.weighting.size;
    const Complex *phasors = fit_.phasors[path], *plain = fit_.matches[path];
    const Value bend[] = {2 * fit_.curvature * fit_.sines[path],
                          2 * fit_.curvature * fit_.arrival(path)};
    Value* slopes = slopes_[path];
    for (int a = 0; a < antennas; ++a) {
      const Real position = fit_.positions[a];
      slopes[a] = Real(2 * kPi) * position * (1 + position * bend[a >= num_tx]);
      scratch_[a] = slopes[a] * phasors[a];
    }
    Complex *departure = matches_[at(path, kDeparture)], *arrival = matches_[at(path, kArrival)];
    if (errors) fit_.match(phasors, scratch_.data(), arrival, departure + num_tx);
    Complex by_departure, by_arrival;
    for (int t = 0; t < num_tx; ++t) by_departure += departure[t] = slopes[t] * plain[t];
    for (int r = num_tx; r < antennas; ++r) by_arrival += arrival[r] = slopes[r] * plain[r];
    with_residual_[at(path, kDeparture)] =
        conj(by_departure) - dot(departure, antenna_errors, errors);
    with_residual_[at(path, kArrival)] = conj(by_arrival) - dot(arrival, antenna_errors, errors);
  }

  // The product of two paths over one row, with the slopes of the first, the second and both.
  struct Moments {
    Complex first, second, both;
  };
  Moments moments(int k, int j, int begin, int end) {
    const Complex *one = fit_.phasors[k], *other = fit_.phasors[j];
    const Value *one_slope = slopes_[k], *other_slope = slopes_[j];
    Moments sums;
    for (int a = begin; a < end; ++a) {
      const Complex product = conj(in_register(one[a])) * in_register(other[a]);
      const Value first = in_register(one_slope[a]), second = in_register(other_slope[a]);
      sums.first += first * product;
      sums.second += second * product;
      sums.both += first * second * product;
    }
    return sums;
  }

  // The turns of each of two paths against the other path, and against its turns.
  void overlap_turns(int k, int j) {
    const Moments tx = moments(k, j, 0, fit_.num_tx),
                  rx = moments(k, j, fit_.num_tx, fit_.antennas);
    const Complex tx_plain = fit_.tx_overlap[k][j], rx_plain = fit_.rx_overlap[k][j];
    with_paths_[at(k, kDeparture)][j] = tx.first * rx_plain;
    with_paths_[at(k, kArrival)][j] = tx_plain * rx.first;
    with_paths_[at(j, kDeparture)][k] = conj(tx.second * rx_plain);
    with_paths_[at(j, kArrival)][k] = conj(tx_plain * rx.second);
    const Complex amplitudes = conj(fit_.amplitudes[k]) * fit_.amplitudes[j];
    const auto keep = [&](Turn one, Turn other, const Complex& product) {
      with_turns_[at(k, one)][at(j, other)] = with_turns_[at(j, other)][at(k, one)] =
          real(amplitudes * product);
    };
    keep(kDeparture, kDeparture, tx.both * rx_plain);
    keep(kDeparture, kArrival, tx.first * rx.second);
    keep(kArrival, kDeparture, tx.second * rx.first);
    keep(kArrival, kArrival, tx_plain * rx.both);
  }

  Fit<Real>& fit_;
  Rows<Value> slopes_;
  Rows<Complex> matches_, echoes_, with_paths_, along_, across_;
  Rows<Value> with_turns_;
  std::vector<Complex> with_residual_, scratch_;
};

}  // namespace ghost_filter
