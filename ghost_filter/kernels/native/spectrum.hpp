// The window, both FFTs and the power of one channel, while it is in the processor's cache.
#pragma once

#include <algorithm>
#include <cstring>
#include <utility>

#include "fft.hpp"

namespace ghost_filter {

class PlaneTransform {
 public:
  // Of the `columns` bins along a row, the first `bins` are kept.
  PlaneTransform(int rows, int columns, int bins)
      : rows_(rows), columns_(columns), bins_(bins), down_(rows), along_(columns),
        by_row_(blocks(columns) * (rows + 1)), by_column_(blocks(rows) * (columns + 1)) {}

  // `samples` [row, column] has `stride` floats from row to row; `spectrum` and `power` are
  // [column bin, row bin]. Swapping real and imaginary parts makes the FFT its inverse.
  void run(const float* samples, std::ptrdiff_t stride, bool is_real, bool inverse,
           const float* taper, float* spectrum, float* power) {
    for (int row = 0; row < rows_; ++row)
      take_row(row, samples + row * stride, is_real, inverse, taper + std::size_t(row) * columns_);
    for (int block = 0; block < blocks(columns_); ++block) {
      down_.run(&by_row_[block * (rows_ + 1)]);
      turn_over(block);
    }
    for (int block = 0; block < blocks(rows_); ++block)
      along_.run(&by_column_[block * (columns_ + 1)]);
    for (int bin = 0; bin < bins_; ++bin)
      give_bin(bin, inverse, spectrum + std::size_t(2) * bin * rows_, power + std::size_t(bin) * rows_);
  }

 private:
  using Value = Fft::Value;
  using Vector = Lanes<float>::Vector;
  static constexpr int kLanes = Lanes<float>::kCount;
  using EachLane = std::make_integer_sequence<int, kLanes>;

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

  template <int... kIndex>
  static Vector pick(const Vector& a, const Vector& b) {
#ifdef __clang__
    return __builtin_shufflevector(a, b, kIndex...);
#else
    return __builtin_shuffle(a, b, decltype(a < b){kIndex...});
#endif
  }

  // Lanes of a and b in turn, from their lower or upper half; and the reverse.
  template <int kHalf, int... kLane>
  static Vector zip(const Vector& a, const Vector& b, std::integer_sequence<int, kLane...>) {
    return pick<(kHalf * kLanes / 2 + kLane / 2 + kLane % 2 * kLanes)...>(a, b);
  }
  template <int kOdd, int... kLane>
  static Vector unzip(const Vector& a, const Vector& b, std::integer_sequence<int, kLane...>) {
    return pick<(2 * kLane + kOdd)...>(a, b);
  }

  static void transpose(Vector (&square)[kLanes]) {
#pragma GCC unroll 4
    for (int round = 1; round < kLanes; round *= 2) {
      Vector zipped[kLanes];
#pragma GCC unroll 8
      for (int i = 0; i < kLanes / 2; ++i) {
        zipped[2 * i] = zip<0>(square[i], square[i + kLanes / 2], EachLane{});
        zipped[2 * i + 1] = zip<1>(square[i], square[i + kLanes / 2], EachLane{});
      }
#pragma GCC unroll 16
      for (int i = 0; i < kLanes; ++i) square[i] = zipped[i];
    }
  }

  void take_row(int row, const float* samples, bool is_real, bool inverse, const float* taper) {
    Value* to = &by_row_[row];
    for (int first = 0, left = columns_; left > 0; first += kLanes, left -= kLanes) {
      Vector re, im{};
      if (is_real) {
        re = load(samples + first, left);
      } else {
        const Vector low = load(samples + 2 * first, 2 * left);
        const Vector high = left > kLanes / 2 ? load(samples + 2 * first + kLanes, 2 * left - kLanes) : im;
        re = unzip<0>(low, high, EachLane{}), im = unzip<1>(low, high, EachLane{});
      }
      *to = Lanes<float>(load(taper + first, left)) * (inverse ? Value{im, re} : Value{re, im});
      to += rows_ + 1;
    }
  }

  // From lanes that are columns to lanes that are row bins.
  void turn_over(int block) {
    const Value* from = &by_row_[block * (rows_ + 1)];
    const int width = std::min(kLanes, columns_ - block * kLanes);
    for (int first = 0; first < rows_; first += kLanes) {
      Value* to = &by_column_[first / kLanes * (columns_ + 1) + block * kLanes];
      for (auto part : {&Value::re, &Value::im}) {
        Vector square[kLanes];
#pragma GCC unroll 16
        for (int i = 0; i < kLanes; ++i)
          square[i] = (from[down_.place(std::min(first + i, rows_ - 1))].*part).v;
        transpose(square);
#pragma GCC unroll 16
        for (int i = 0; i < kLanes; ++i)
          if (i < width) (to[i].*part).v = square[i];
      }
    }
  }

  void give_bin(int bin, bool inverse, float* spectrum, float* sum) const {
    const Value* from = &by_column_[along_.place(bin)];
    for (int first = 0, left = rows_; left > 0; first += kLanes, left -= kLanes) {
      const Vector re = inverse ? from->im.v : from->re.v, im = inverse ? from->re.v : from->im.v;
      store(spectrum + 2 * first, zip<0>(re, im, EachLane{}), 2 * left);
      if (left > kLanes / 2)
        store(spectrum + 2 * first + kLanes, zip<1>(re, im, EachLane{}), 2 * left - kLanes);
      store(sum + first, load(sum + first, left) + re * re + im * im, left);
      from += columns_ + 1;
    }
  }

  int rows_, columns_, bins_;
  Fft down_, along_;
  // One spare value a line keeps the lines from sharing the cache's sets.
  std::vector<Value> by_row_, by_column_;
};

}  // namespace ghost_filter
