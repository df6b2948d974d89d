// Rows of static points along the road: rows.py.
#pragma once

#include "vectors.hpp"

namespace ghost_filter {
namespace {

inline Numbers fullest_row(const Places& points, const Places& candidates,
                           const py::tuple& settings) {
  const auto grid = numbers_of<5>(settings);
  for (const int at : {1, 3, 4})
    require(grid[at] >= 1 && grid[at] <= 63, "the grid is out of range");
  const double strip_width = grid[0], step_length = grid[2];
  const int strips = grid[1], steps = grid[3], stretch = grid[4], width = 2 * strips + 1;
  const auto step_of = [&](std::complex<double> place) {
    return index_within(place.real() / step_length + steps + 0.5, 2 * steps);
  };
  const auto strip_of = [&](std::complex<double> place) {
    return index_within(place.imag() / strip_width + strips, 2 * strips);
  };

  // For each strip, how many of the steps up to each have points. The rim is what lies beyond.
  std::vector<std::int8_t> before((2 * steps + 1) * width);
  for (py::ssize_t at = 0; at < points.size(); ++at) {
    const int step = step_of(points.data()[at]), strip = strip_of(points.data()[at]);
    for (const int filled : {strip - 1, strip})
      if (step > 0 && step < 2 * steps && filled > 0 && filled < width - 2)
        before[step * width + filled] = 1;
  }
  for (std::size_t at = width; at < before.size(); ++at) before[at] += before[at - width];

  const py::ssize_t count = candidates.size();
  Numbers result({py::ssize_t(2), count});
  double *cover = result.mutable_data(), *offset = cover + count;
  for (py::ssize_t at = 0; at < count; ++at) {
    const int step = step_of(candidates.data()[at]), strip = strip_of(candidates.data()[at]);
    const int first = std::clamp(step - stretch, 0, steps);
    const int last = std::clamp(step + stretch, steps, 2 * steps);
    int most = 0, fullest = 0;
    for (int row = std::min(strip, strips) + 1; row < std::max(strip, strips) - 1; ++row) {
      const int filled = before[last * width + row] - before[first * width + row];
      fullest = filled > most ? row : fullest, most = std::max(most, filled);
    }
    cover[at] = double(most) / (last - first), offset[at] = (fullest - strips + 1) * strip_width;
  }
  return result;
}

// How well each shape of the road gathers the places in rows.
inline Numbers row_sharpness(const Places& places, const Numbers& headings,
                             const Numbers& curvatures, double bin, int bins) {
  require(headings.size() == curvatures.size(), "headings and curvatures differ in size");
  require(bins >= 4 && bins <= kMaxGrid, "bins is out of range");
  const py::ssize_t count = places.size();
  std::vector<double> x(count), y(count), square(count), weight(count), counts(bins);
  std::vector<int> index(count);
  for (py::ssize_t at = 0; at < count; ++at) {
    x[at] = places.data()[at].real(), y[at] = places.data()[at].imag();
    square[at] = x[at] * x[at] + y[at] * y[at], weight[at] = std::sqrt(std::sqrt(square[at]));
  }
  Numbers result(headings.size());
  for (py::ssize_t shape = 0; shape < headings.size(); ++shape) {
    const double cosine = std::cos(headings.data()[shape]), sine = std::sin(headings.data()[shape]);
    const double bend = curvatures.data()[shape] / 2, scale = 1 / bin, middle = bins / 2.0;
    for (py::ssize_t at = 0; at < count; ++at)
      index[at] = index_within((y[at] * cosine - x[at] * sine - bend * square[at]) * scale + middle,
                               bins - 1);
    std::fill(counts.begin(), counts.end(), 0.0);
    for (py::ssize_t at = 0; at < count; ++at) counts[index[at]] += weight[at];
    double sum = 0;
    for (int at = 1; at < bins - 2; ++at)
      sum += (counts[at] + counts[at + 1]) * (counts[at] + counts[at + 1]);
    result.mutable_data()[shape] = sum;
  }
  return result;
}

inline Numbers row_equations(const Places& places, double heading, double curvature, double bin,
                             int bins, const py::tuple& shape) {
  require(bins >= 4 && bins <= kMaxGrid, "bins is out of range");
  const auto [least_points, row_width, bearing_error] = numbers_of<3>(shape);
  struct Point {
    double terms[3], variance, weight;
    int row;
  };
  std::vector<Point> points(places.size());
  std::vector<std::int64_t> counts(bins + 2);  // with one more at either end
  const double cosine = std::cos(heading), sine = std::sin(heading);
  for (std::size_t at = 0; at < points.size(); ++at) {
    const double x = places.data()[at].real(), y = places.data()[at].imag(), square = x * x + y * y;
    const double across = y * cosine - x * sine - curvature / 2 * square;
    const double variance = row_width * row_width + bearing_error * bearing_error * square;
    const int own = index_within(across * (1 / bin) + bins / 2.0, bins - 1);
    points[at] = {{x * cosine + y * sine, square / 2, across}, variance, 0, own};
    counts[own] += 100, counts[own + 1] += 101, counts[own + 2] += 100;
  }
  const auto count_of = [&](int row) { return row < 2 || row >= bins - 2 ? 0 : counts[row + 1]; };

  std::vector<std::array<double, 4>> sums(bins);  // of each term, and of the weights
  for (Point& point : points) {
    int fullest = point.row - 2;
    for (int row = fullest + 1; row <= point.row + 2; ++row)
      fullest = count_of(row) > count_of(fullest) ? row : fullest;
    point.row = std::clamp(fullest, 0, bins - 1);
    point.weight = (count_of(fullest) >= 100 * least_points) / point.variance;
    for (int term = 0; term < 3; ++term) sums[point.row][term] += point.weight * point.terms[term];
    sums[point.row][3] += point.weight;
  }
  Numbers result({2, 3});
  double* equations = result.mutable_data();
  std::fill_n(equations, 6, 0.0);
  for (Point& point : points) {
    double* terms = point.terms;
    for (int term = 0; term < 3; ++term)
      terms[term] -= sums[point.row][term] / (sums[point.row][3] + 1e-9);
    const double weight = point.weight / (1 + terms[2] * terms[2] / (4 * point.variance));
    for (int at = 0; at < 6; ++at) equations[at] += weight * terms[at / 3] * terms[at % 3];
  }
  return result;
}

inline Numbers densest_offsets(const Numbers& offsets, const Numbers& weights,
                               const Numbers& window, const py::tuple& search) {
  const auto [nearest, farthest, bin, least_weight, most_peaks] = numbers_of<5>(search);
  require(offsets.size() == weights.size(), "offsets and weights differ in size");
  require(window.size() % 2 == 1, "the window has no middle");
  require(bin > 0 && farthest > bin && farthest < kMaxGrid * bin && most_peaks >= 0,
          "the search is out of range");
  const int size = int(2 * farthest / bin + 1.5);
  std::vector<double> padded(size + window.size());
  for (py::ssize_t at = 0; at < offsets.size(); ++at) {
    const double offset = offsets.data()[at];
    if (!(std::abs(offset) > nearest && std::abs(offset) < farthest)) continue;
    double* first = &padded[index_within((offset + farthest) / bin + 0.5, size - 1)];
    for (py::ssize_t tap = 0; tap < window.size(); ++tap)
      first[tap] += weights.data()[at] * window.data()[tap];
  }
  const auto density = [&](int at) { return float(padded[at + window.size() / 2]); };
  std::vector<int> peaks;
  for (int at = 1; at < size - 1; ++at)
    if (density(at) > density(at - 1) && density(at) >= density(at + 1) &&
        density(at) > float(least_weight))
      peaks.push_back(at);
  std::stable_sort(peaks.begin(), peaks.end(),
                   [&](int a, int b) { return density(a) > density(b); });
  const py::ssize_t count = std::min<double>(peaks.size(), most_peaks);
  Numbers result({py::ssize_t(2), count});
  for (py::ssize_t at = 0; at < count; ++at) {
    result.mutable_data()[at] = peaks[at] * bin - farthest;
    result.mutable_data()[count + at] = density(peaks[at]);
  }
  return result;
}

inline void define_rows(py::module_& module) {
  module.def("fullest_row", fullest_row);
  module.def("row_sharpness", row_sharpness);
  module.def("row_equations", row_equations);
  module.def("densest_offsets", densest_offsets);
}

}  // namespace
}  // namespace ghost_filter
