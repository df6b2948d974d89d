// Runs the kernels over any number of models, a vector register's worth at a time.
#pragma once

#include <numeric>
#include <stdexcept>

#include "refine.hpp"
#include "scan.hpp"

namespace ghost_filter {

// Puts the highest orders first, since a register takes as long as its highest, and repeats the
// last row to fill the lanes.
inline void arrange(std::vector<std::int64_t>& rows, const Models& models, int lanes) {
  const auto higher = [&](auto a, auto b) { return models.order[a] > models.order[b]; };
  if (!std::is_sorted(rows.begin(), rows.end(), higher))
    std::stable_sort(rows.begin(), rows.end(), higher);
  while (rows.size() % lanes) rows.push_back(rows.back());
}

// An index with a fraction lies between two points of the grid.
inline double sine_at(const Grid& grid, double index) {
  const int below = int(index), above = std::min(below + 1, 2 * grid.middle);
  return grid.sines[below] + (index - below) * (grid.sines[above] - grid.sines[below]);
}

struct Found {
  double sines[2], gain;
};

// One entry per model, of which those at `rows` are filled in.
template <typename Scan, typename Real>
std::vector<Found> scan_all(const Observations<Real>& observed, const Models& models,
                            std::vector<std::int64_t> rows, const Grid& grid) {
  std::vector<Found> found(models.count);
  if (rows.empty()) return found;
  constexpr int kLanes = Lanes<Real>::kCount;
  arrange(rows, models, kLanes);
  Fit<Real> fit(observed, int(models.order[rows[0]]));
  Scan scan(observed, grid);
  for (std::size_t first = 0; first < rows.size(); first += kLanes) {
    fit.load(models, &rows[first]);
    fit.solve();
    const Peak<Real> peak = scan.run(fit);
    for (int lane = 0; lane < kLanes; ++lane)
      found[rows[first + lane]] = {
          {sine_at(grid, peak.first.v[lane]), sine_at(grid, peak.second.v[lane])},
          peak.gain.v[lane]};
  }
  return found;
}

// Fills in `sines` and `amplitudes` [model, path], and `residuals` [model].
template <typename Real>
void refine_all(const Observations<Real>& observed, const Models& models,
                const Refinement& settings, double* sines, std::complex<double>* amplitudes,
                double* residuals) {
  if (!models.count) return;
  constexpr int kLanes = Lanes<Real>::kCount;
  std::vector<std::int64_t> rows(models.count);
  std::iota(rows.begin(), rows.end(), 0);
  arrange(rows, models, kLanes);
  Fit<Real> fit(observed, int(models.order[rows[0]]));
  Refiner<Real> refiner(fit, settings);
  std::fill_n(sines, models.count * models.width, 0);
  std::fill_n(amplitudes, models.count * models.width, 0);
  for (std::size_t first = 0; first < rows.size(); first += kLanes) {
    fit.load(models, &rows[first]);
    refiner.run();
    for (int lane = 0; lane < kLanes; ++lane) {
      const std::int64_t row = rows[first + lane];
      residuals[row] = refiner.residual.v[lane];
      for (int k = 0; k < models.order[row]; ++k) {
        const ComplexLanes<Real>& amplitude = refiner.amplitudes[k];
        sines[row * models.width + k] = refiner.sines[k].v[lane];
        amplitudes[row * models.width + k] = {amplitude.re.v[lane], amplitude.im.v[lane]};
      }
    }
  }
}

// The row of the least finite cost in each of the `size` slots that has one, by slot.
inline std::vector<std::int64_t> cheapest_rows(const double* costs, const std::int64_t* slots,
                                               std::int64_t count, std::int64_t size) {
  std::vector<std::int64_t> rows(size, -1);
  for (std::int64_t row = 0; row < count; ++row) {
    if (slots[row] < 0 || slots[row] >= size) throw std::invalid_argument("a slot is out of range");
    std::int64_t& held = rows[slots[row]];
    if (costs[row] < (held < 0 ? HUGE_VAL : costs[held])) held = row;
  }
  rows.erase(std::remove(rows.begin(), rows.end(), -1), rows.end());
  return rows;
}

}  // namespace ghost_filter
