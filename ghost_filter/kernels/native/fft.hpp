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
      int radix = left % 8 == 0 && left != 16 ? 8 : left % 4 ? 2 : 4;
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
      if (radix == 8) pass<8>(values, span);
      else if (radix == 4) pass<4>(values, span);
      else if (radix == 2) pass<2>(values, span);
      else
        for (Value* block = values; block < values + length_; block += span)
          for (int i = 0; i < span / radix; ++i)
            odd(block + i, span / radix, i * (length_ / span), radix);
      span /= radix;
    }
  }

 private:
  Value root(int index) const { return {roots_[index].real(), roots_[index].imag()}; }

  // The first butterfly of each block needs no turn, and the last pass has no other.
  template <int kRadix>
  void pass(Value* values, int span) const {
    const int step = span / kRadix, turn = length_ / span;
    const std::complex<float>* roots = roots_.data();
    for (Value *block = values, *end = values + length_; block < end; block += span) {
      butterfly<kRadix>(block, step, [&](int k, const Value& bin) { block[k * step] = bin; });
      for (int i = 1; i < step; ++i)
        butterfly<kRadix>(block + i, step, [&](int k, const Value& bin) {
          const std::complex<float>& factor = roots[k * i * turn];
          block[i + k * step] = k ? bin * Value{factor.real(), factor.imag()} : bin;
        });
    }
  }

  // Calls `put` with each bin of the values that lie `step` apart, once it has read them all.
  template <int kRadix, typename Put>
  [[gnu::always_inline]] static void butterfly(const Value* x, int step, const Put& put) {
    const auto at = [&](int n) { return in_register(x[n * step]); };
    if constexpr (kRadix == 2) {
      const Value a = at(0), b = at(1);
      put(0, a + b), put(1, a - b);
    } else if constexpr (kRadix == 4) {
      four<0, 1>(at(0), at(1), at(2), at(3), put);
    } else {
      Value sum[4], less[4];
#pragma GCC unroll 4
      for (int n = 0; n < 4; ++n) {
        const Value a = at(n), b = at(n + 4);
        sum[n] = a + b, less[n] = a - b;
      }
      four<0, 2>(sum[0], sum[1], sum[2], sum[3], put);
      const Lanes<float> half = std::sqrt(0.5f), minus_half = -std::sqrt(0.5f);
      four<1, 2>(less[0], half * (less[1] - times_j(less[1])), Value{less[2].im, -less[2].re.v},
                 minus_half * (less[3] + times_j(less[3])), put);
    }
  }

  template <int kFirst, int kStep, typename Put>
  [[gnu::always_inline]] static void four(Value a, Value b, Value c, Value d, const Put& put) {
    const Value even = a + c, odd = b + d, near = a - c, far = times_j(b - d);
    put(kFirst, even + odd), put(kFirst + kStep, near - far);
    put(kFirst + 2 * kStep, even - odd), put(kFirst + 3 * kStep, near + far);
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
