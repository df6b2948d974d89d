// A mixed-radix FFT of several signals at once, one in each lane.
#pragma once

#include <complex>
#include <vector>

#include "lanes.hpp"

namespace ghost_filter {

// Decimation in frequency, in place. It leaves bin k at `place(k)`.
class Fft {
 public:
  using Value = ComplexLanes<float>;

  explicit Fft(int length) : length_(length), roots_(length), places_(length) {
    for (int left = length; left > 1; left /= radices_.back()) {
      int radix = left % 4 ? 2 : 4;
      while (left % radix) ++radix;
      radices_.push_back(radix);
      if (radix > int(inputs_.size())) inputs_.resize(radix);
    }
    for (int k = 0; k < length; ++k) {
      roots_[k] = std::polar(1.0, -2 * kPi * k / length);
      int digits = k, span = length;
      for (int radix : radices_) places_[k] += digits % radix * (span /= radix), digits /= radix;
    }
  }

  int place(int bin) const { return places_[bin]; }

  void run(Value* values) {
    int span = length_;
    for (int radix : radices_) {
      const int step = span / radix, turn = length_ / span;
      if (radix == 4 && step == 1) {
        for (int first = 0; first < length_; first += 4) four<false>(values + first, 1, 0);
      } else {
        for (Value* block = values; block < values + length_; block += span)
          for (int i = 0; i < step; ++i) {
            if (radix == 4) four<true>(block + i, step, i * turn);
            else if (radix == 2) two(block + i, step, i * turn);
            else odd(block + i, step, i * turn, radix);
          }
      }
      span = step;
    }
  }

 private:
  Value root(int index) const { return {roots_[index].real(), roots_[index].imag()}; }

  void two(Value* x, int step, int turn) const {
    const Value a = x[0], b = x[step];
    x[0] = a + b, x[step] = (a - b) * root(turn);
  }

  template <bool kTurned>
  void four(Value* x, int step, int turn) const {
    const Value a = x[0], b = x[step], c = x[2 * step], d = x[3 * step];
    const Value even = a + c, odd = b + d, near = a - c, far = times_j(b - d);
    x[0] = even + odd;
    x[step] = kTurned ? (near - far) * root(turn) : near - far;
    x[2 * step] = kTurned ? (even - odd) * root(2 * turn) : even - odd;
    x[3 * step] = kTurned ? (near + far) * root(3 * turn) : near + far;
  }

  // Bins k and radix - k share their cosines and, but for the sign, their sines.
  void odd(Value* x, int step, int turn, int radix) {
    const Value first = x[0];
    const int unit = length_ / radix;
    for (int n = 1; 2 * n < radix; ++n) {
      const Value a = x[n * step], b = x[(radix - n) * step];
      inputs_[n] = a + b, inputs_[radix - n] = a - b;
      x[0] += inputs_[n];
    }
    for (int k = 1; 2 * k < radix; ++k) {
      Value cosines = first, sines;
      for (int n = 1, index = k; 2 * n < radix; ++n, index += index + k < radix ? k : k - radix) {
        const Value factor = root(index * unit);
        cosines += factor.re * inputs_[n], sines += factor.im * inputs_[radix - n];
      }
      x[k * step] = (cosines + times_j(sines)) * root(k * turn);
      x[(radix - k) * step] = (cosines - times_j(sines)) * root((radix - k) * turn);
    }
  }

  int length_;
  std::vector<std::complex<float>> roots_;
  std::vector<int> places_, radices_;
  std::vector<Value> inputs_;
};

}  // namespace ghost_filter
