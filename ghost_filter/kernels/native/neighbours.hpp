// Takes the echoes of peaks out of what lies near them: `NumpyNeighbours` in neighbours.py.
#pragma once

#include "peaks.hpp"

namespace ghost_filter {
namespace {

using Spectra = py::array_t<std::complex<float>, py::array::c_style | py::array::forcecast>;
using Complex = std::complex<double>;

// For each of `kWidth` Doppler bins in a row, the sum over the channels of conj(top) times it.
template <int kWidth>
void match_row(const float* top, const float* row, std::ptrdiff_t plane, py::ssize_t channels,
               double* squared) {
  float by_re[2 * kWidth] = {}, by_im[2 * kWidth] = {};
  for (py::ssize_t channel = 0; channel < channels; ++channel, row += plane, top += 2)
    for (int i = 0; i < 2 * kWidth; ++i) by_re[i] += top[0] * row[i], by_im[i] += top[1] * row[i];
  for (int i = 0; i < kWidth; ++i)
    squared[i] =
        std::norm(Complex(by_re[2 * i] + by_im[2 * i + 1], by_re[2 * i + 1] - by_im[2 * i]));
}

inline Map without_lobes(const Spectra& spectrum, const Map& power, const Indices& bins,
                         const Numbers& lobes, double stray) {
  constexpr int kReach = 2, kWidth = 2 * kReach + 1, kWhole = 8;
  require(spectrum.ndim() == 3, "spectrum must have three axes");
  const py::ssize_t channels = spectrum.shape(0), ranges = spectrum.shape(1);
  const py::ssize_t loops = spectrum.shape(2), plane = 2 * ranges * loops;
  require_bins(bins, ranges, loops);
  Reader reader;
  Map rest({ranges, loops}, reader.values<float>(power, "power", {ranges, loops}));
  const double* lobe = reader.values<double>(lobes, "lobes", {bins.shape(0), 2, kWidth});
  const float* values = reinterpret_cast<const float*>(spectrum.data());
  float* left = rest.mutable_data();
  std::vector<float> top(2 * channels);

  for (py::ssize_t peak = 0; peak < bins.shape(0); ++peak, lobe += 2 * kWidth) {
    const py::ssize_t doppler = bins.data()[2 * peak], range = bins.data()[2 * peak + 1];
    double energy = 1e-300;
    for (py::ssize_t i = 0; i < 2 * channels; ++i)
      top[i] = values[i / 2 * plane + 2 * (range * loops + doppler) + i % 2];
    for (const float part : top) energy += double(part) * part;
    const float scale = float(std::min(1 / std::sqrt(channels * energy), 1e30));
    for (float& part : top) part *= scale;

    for (int across = 0; across < kWidth; ++across) {
      const py::ssize_t row = wrapped(range + across - kReach, ranges) * loops;
      const py::ssize_t first = std::min(doppler - kReach, loops - kWhole);
      double along[kWhole], *at = along;
      if (first >= 0 && doppler + kReach < loops) {
        match_row<kWhole>(top.data(), values + 2 * (row + first), plane, channels, along);
        at += doppler - kReach - first;
      } else {
        for (int i = 0; i < kWidth; ++i)
          match_row<1>(top.data(), values + 2 * (row + wrapped(doppler + i - kReach, loops)), plane,
                       channels, along + i);
      }
      for (int i = 0; i < kWidth; ++i) {
        const double most = lobe[i] * lobe[kWidth + across];
        float& bin = left[row + wrapped(doppler + i - kReach, loops)];
        bin = float(std::max(bin - std::min(at[i], most) - stray * most, 0.0));
      }
    }
  }
  return rest;
}

// Plain products: those of std::complex call a routine that looks after infinities.
inline Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

// The sum of conj(a) * b.
inline Complex inner(const Complex* a, const Complex* b, py::ssize_t size) {
  Complex sum;
  for (py::ssize_t i = 0; i < size; ++i) sum += times(std::conj(a[i]), b[i]);
  return sum;
}

inline void make_unit(std::vector<Complex>& values) {
  const double length = std::sqrt(inner(values.data(), values.data(), values.size()).real());
  const double scale = 1 / (length + 1e-300);
  for (Complex& value : values) value *= scale;
}

// Replaces `matrix` by the nearest outer product of unit length, of a `column` and a `row`.
inline void make_outer_product(std::vector<Complex>& matrix, std::vector<Complex>& column,
                               std::vector<Complex>& row) {
  const py::ssize_t height = column.size(), width = row.size();
  double most = -1;
  for (const Complex* line = matrix.data(); line < matrix.data() + matrix.size(); line += width)
    if (const double energy = inner(line, line, width).real(); energy > most)
      most = energy, std::copy_n(line, width, row.data());
  for (int round = 0; round < 2; ++round) {
    for (py::ssize_t i = 0; i < height; ++i)
      column[i] = inner(row.data(), &matrix[i * width], width);
    make_unit(column);
    std::fill(row.begin(), row.end(), 0);
    for (py::ssize_t i = 0; i < height; ++i)
      for (py::ssize_t j = 0; j < width; ++j)
        row[j] += times(std::conj(column[i]), matrix[i * width + j]);
  }
  make_unit(row);
  for (py::ssize_t i = 0; i < height; ++i)
    for (py::ssize_t j = 0; j < width; ++j) matrix[i * width + j] = times(column[i], row[j]);
}

inline Spectra without_leaks(const Spectra& values, const Numbers& noise, const Indices& victims,
                             const Indices& sources, const Numbers& most,
                             std::pair<double, double> limits) {
  require(values.ndim() == 3 && noise.size() == values.shape(0) &&
              sources.size() == victims.size() && most.size() == victims.size(),
          "values, noise, victims, sources or most has the wrong shape");
  const py::ssize_t peaks = values.shape(0), size = values.shape(1) * values.shape(2);
  Spectra cleaned({peaks, values.shape(1), values.shape(2)}, values.data());
  std::complex<float>* cells = cleaned.mutable_data();
  std::vector<Complex> mixed(size), leak(size), own(size);
  std::vector<Complex> column(values.shape(1)), row(values.shape(2));

  for (py::ssize_t k = 0; k < victims.size(); ++k) {
    const std::int64_t victim = victims.data()[k], source = sources.data()[k];
    require(std::min(victim, source) >= 0 && std::max(victim, source) < peaks,
            "a peak is out of range");
    std::copy_n(cells + victim * size, size, mixed.data());
    std::copy_n(cells + source * size, size, leak.data());
    make_unit(leak);
    const Complex of_leak = inner(leak.data(), mixed.data(), size);
    for (py::ssize_t i = 0; i < size; ++i) own[i] = mixed[i] - times(of_leak, leak[i]);
    make_outer_product(own, column, row);
    const Complex of_own = inner(own.data(), mixed.data(), size);
    const Complex likeness = inner(leak.data(), own.data(), size);
    if (std::norm(likeness) >= limits.first) continue;

    const double apart = 1 - std::norm(likeness), floor = size * noise.data()[victim];
    const Complex amount = (of_leak - times(likeness, of_own)) / apart;
    const double echo = std::norm(of_own - times(amount, std::conj(likeness)));
    const double left = inner(mixed.data(), mixed.data(), size).real() - std::norm(of_own) -
                        std::norm(amount) * apart;
    if (std::norm(amount) < most.data()[k] && echo > floor / 2 &&
        left - floor < limits.second * echo)
      for (py::ssize_t i = 0; i < size; ++i)
        cells[victim * size + i] = std::complex<float>(mixed[i] - times(amount, leak[i]));
  }
  return cleaned;
}

inline void define_neighbours(py::module_& module) {
  module.def("without_lobes", without_lobes).def("without_leaks", without_leaks);
}

}  // namespace
}  // namespace ghost_filter
