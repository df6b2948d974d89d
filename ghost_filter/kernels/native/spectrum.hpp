// The window, both FFTs and the power of one channel, while it is in the processor's cache.
#pragma once

#include <algorithm>
#include <climits>
#include <cstdint>
#include <cstring>
#include <optional>

#include "fft.hpp"
#include "shuffles.hpp"

namespace ghost_filter {

class PlaneTransform {
 public:
  // Of the `columns` bins along a row, the first `bins` are kept.
  PlaneTransform(int rows, int columns, int bins)
      : rows_(rows), columns_(columns), bins_(bins), down_(rows), along_(columns),
        by_row_(blocks(columns) * (rows + 1)), by_column_(blocks(rows) * (columns + 1)) {}

  // This thread's transform. Its tables and buffers are kept while the shape stays the same.
  static PlaneTransform& fresh(int rows, int columns, int bins) {
    thread_local std::optional<PlaneTransform> last;
    if (!last || last->rows_ != rows || last->columns_ != columns || last->bins_ != bins)
      last.emplace(rows, columns, bins);
    last->met_zeros_ = false;
    return *last;
  }

  // `samples` [row, column] has `stride` floats from row to row; `spectrum` and `power` are
  // [column bin, row bin]. Swapping real and imaginary parts makes the FFT its inverse.
  void run(const float* samples, std::ptrdiff_t stride, bool is_real, bool inverse,
           const float* taper, float* spectrum, float* power) {
    if (!is_real && !inverse && rows_ % kLanes == 0 && columns_ % kLanes == 0)
      run_as<true>(samples, stride, false, false, taper, spectrum, power);
    else run_as<false>(samples, stride, is_real, inverse, taper, spectrum, power);
  }

  // Whether any samples so far had a block of zeros. Asking here saves a pass over the frame.
  bool met_zeros() const { return met_zeros_; }

 private:
  static constexpr int kZeroBlock = 8;  // samples
  using Value = Fft::Value;
  using Vector = Lanes<float>::Vector;
  static constexpr int kLanes = Lanes<float>::kCount;

  static int blocks(int count) { return (count + kLanes - 1) / kLanes; }

  static Vector load(const float* from, int count) {
    Vector values{};
    if (count >= kLanes) std::memcpy(&values, from, sizeof values);
    else for (int lane = 0; lane < count; ++lane) values[lane] = from[lane];
    return values;
  }

  static void store(float* to, const Vector values, int count) {
    if (count >= kLanes) std::memcpy(to, &values, sizeof values);
    else for (int lane = 0; lane < count; ++lane) to[lane] = values[lane];
  }

  // The usual frame is `kPlain`: complex, forward, and of whole vectors. Its loops do not branch.
  template <bool kPlain>
  void run_as(const float* samples, std::ptrdiff_t stride, bool is_real, bool inverse,
              const float* taper, float* spectrum, float* power) {
    is_real &= !kPlain, inverse &= !kPlain;
    for (int row = 0; row < rows_; ++row)
      take_row<kPlain>(row, samples + row * stride, samples + std::min(row + 2, rows_ - 1) * stride,
                       is_real, inverse, taper + 1L * row * columns_);
    for (int block = 0; block < blocks(columns_); ++block) {
      down_.run(&by_row_[block * (rows_ + 1)]);
      turn_over<kPlain>(block, spectrum + 2L * (1L * block * bins_ / blocks(columns_)) * rows_);
    }
    for (int block = 0; block < blocks(rows_); ++block) {
      along_.run(&by_column_[block * (columns_ + 1)]);
      give_rows<kPlain>(block, inverse, spectrum + 2 * block * kLanes, power + block * kLanes);
    }
  }

  // Rows lie too far apart for the processor to foresee them, so a `later` one is fetched ahead.
  template <bool kPlain>
  void take_row(int row, const float* samples, const float* later, bool is_real, bool inverse,
                const float* taper) {
    Value* to = &by_row_[row];
    const int parts = is_real ? 1 : 2, block = parts * kZeroBlock, columns = columns_;
    const int step = rows_ + 1;
    Lanes<float> least = 1;
    for (int first = 0; first < columns; first += kLanes, to += step) {
      const int left = kPlain ? kLanes : std::min(columns - first, kLanes);
      __builtin_prefetch(later + parts * first);
      if (kLanes > 8) __builtin_prefetch(later + parts * (first + left / 2));
      Vector re, im{};
      if (is_real) {
        re = load(samples + first, left);
      } else {
        const Vector low = load(samples + 2 * first, 2 * left);
        const int more = 2 * left - kLanes;
        const Vector high = more > 0 ? load(samples + 2 * first + kLanes, more) : Vector{};
        re = unzip<0>(low, high), im = unzip<1>(low, high);
      }
      least = min(power(Value{re, im}), least);
      *to = Lanes<float>(load(taper + first, left)) * (inverse ? Value{im, re} : Value{re, im});
    }
    if ((!(least > 0)).any())
      for (const float* first = samples; first + block <= samples + parts * columns; first += block)
        if (*first == 0) met_zeros_ |= std::count(first, first + block, 0.0f) == block;
  }

  // From lanes that are columns to lanes that are row bins.
  template <bool kPlain>
  void turn_over(int block, const float* soon) {
    const Value* from = &by_row_[block * (rows_ + 1)];
    const int width = kPlain ? kLanes : std::min(kLanes, columns_ - block * kLanes);
    const int last = rows_ - 1;
    for (int first = 0; first < rows_; first += kLanes) {
      Value* to = &by_column_[first / kLanes * (columns_ + 1) + block * kLanes];
#pragma GCC unroll 2
      for (auto part : {&Value::re, &Value::im}) {
        Vector square[kLanes];
#pragma GCC unroll 16
        for (int i = 0; i < kLanes; ++i)
          square[i] = (from[down_.place(std::min(first + i, kPlain ? INT_MAX : last))].*part).v;
        transpose(square);
#pragma GCC unroll 16
        for (int i = 0; i < kLanes; ++i) {
          if (i < width) (to[i].*part).v = square[i];
          if (kPlain && i * kLanes % 16 == 0) __builtin_prefetch(soon + i * kLanes, 1, 2);
        }
        if (kPlain) soon += kLanes * kLanes;
      }
    }
  }

  template <bool kPlain>
  void give_rows(int block, bool inverse, float* spectrum, float* sum) const {
    const Value* values = &by_column_[block * (columns_ + 1)];
    const int rows = rows_, bins = bins_, left = kPlain ? kLanes : rows - block * kLanes;
    for (int bin = 0; bin < bins; ++bin, spectrum += 2 * rows, sum += rows) {
      const Value* from = values + along_.place(bin);
      const Vector re = inverse ? from->im.v : from->re.v, im = inverse ? from->re.v : from->im.v;
      store(spectrum, zip<0>(re, im), 2 * left);
      if (left > kLanes / 2)
        store(spectrum + kLanes, zip<1>(re, im), 2 * left - kLanes);
      store(sum, load(sum, left) + re * re + im * im, left);
    }
  }

  int rows_, columns_, bins_;
  bool met_zeros_ = false;
  Fft down_, along_;
  // One spare value a line keeps the lines from sharing the cache's sets.
  std::vector<Value> by_row_, by_column_;
};

constexpr int kPlanesAhead = 4;

// `out` [mix, plane] from `weights` [mix, width] and those `bins` of `spectra` [plane, size].
inline void mix_across_planes(const std::complex<float>* spectra, std::ptrdiff_t planes,
                              std::ptrdiff_t size, const std::int64_t* bins, std::ptrdiff_t width,
                              const std::complex<float>* weights, std::ptrdiff_t mixes,
                              std::complex<float>* out) {
  for (std::ptrdiff_t plane = 0; plane < planes; ++plane) {
    const std::complex<float>* values = spectra + plane * size;
    if (plane + kPlanesAhead < planes)
      for (std::ptrdiff_t k = 1; k < width; k += 3)
        __builtin_prefetch(values + kPlanesAhead * size + bins[k]);
    for (std::ptrdiff_t mix = 0; mix < mixes; ++mix) {
      std::complex<float> by_re, by_im;
      for (std::ptrdiff_t k = 0; k < width; ++k) {
        by_re += values[bins[k]].real() * weights[mix * width + k];
        by_im += values[bins[k]].imag() * weights[mix * width + k];
      }
      out[mix * planes + plane] = {by_re.real() - by_im.imag(), by_re.imag() + by_im.real()};
    }
  }
}

}  // namespace ghost_filter
