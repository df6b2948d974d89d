// Moves values between lanes, to get data from the order of memory into that of the arithmetic.
#pragma once

#include <cstring>
#include <utility>

#include "lanes.hpp"

namespace ghost_filter {

template <typename Vector>
constexpr int kLanesOf = sizeof(Vector) / sizeof(Vector{}[0]);

// The lanes of a and b, counted on from a's, at the indices that `Index::at` gives.
template <typename Index, typename Vector, int... kLane>
Vector pick(const Vector& a, const Vector& b, std::integer_sequence<int, kLane...>) {
#ifdef __clang__
  return __builtin_shufflevector(a, b, Index::at(kLane, sizeof...(kLane))...);
#else
  return __builtin_shuffle(a, b, decltype(a < b){Index::at(kLane, sizeof...(kLane))...});
#endif
}

template <int kHalf>
struct Zipped {
  static constexpr int at(int lane, int lanes) {
    return kHalf * lanes / 2 + lane / 2 + lane % 2 * lanes;
  }
};

template <int kOdd>
struct Unzipped {
  static constexpr int at(int lane, int) { return 2 * lane + kOdd; }
};

// Lanes of a and b in turn, from their lower or upper half; and the reverse.
template <int kHalf, typename Vector>
Vector zip(const Vector& a, const Vector& b) {
  return pick<Zipped<kHalf>>(a, b, std::make_integer_sequence<int, kLanesOf<Vector>>());
}
template <int kOdd, typename Vector>
Vector unzip(const Vector& a, const Vector& b) {
  return pick<Unzipped<kOdd>>(a, b, std::make_integer_sequence<int, kLanesOf<Vector>>());
}

// A square is transposed by zipping its two halves, once for each bit of its size.
template <typename Vector, int kLanes>
[[gnu::always_inline]] inline void transpose(Vector (&square)[kLanes]) {
#pragma GCC unroll 4
  for (int round = 1; round < kLanes; round *= 2) {
    Vector zipped[kLanes];
#pragma GCC unroll 8
    for (int i = 0; i < kLanes / 2; ++i) {
      zipped[2 * i] = zip<0>(square[i], square[i + kLanes / 2]);
      zipped[2 * i + 1] = zip<1>(square[i], square[i + kLanes / 2]);
    }
#pragma GCC unroll 16
    for (int i = 0; i < kLanes; ++i) square[i] = zipped[i];
  }
}

// Puts the `size` complex numbers of each source into a lane of its own.
template <typename Real>
void interleave(const Real* const* sources, int size, ComplexLanes<Real>* out) {
  constexpr int kLanes = Lanes<Real>::kCount, kHalf = kLanes / 2;
  const int whole = size - size % kHalf;
  for (int first = 0; first < whole; first += kHalf) {
    typename Lanes<Real>::Vector square[kLanes];
    for (int lane = 0; lane < kLanes; ++lane)
      std::memcpy(&square[lane], sources[lane] + 2 * first, kVectorBytes);
    transpose(square);
    for (int i = 0; i < kHalf; ++i) out[first + i] = {square[2 * i], square[2 * i + 1]};
  }
  for (int i = whole; i < size; ++i)
    for (int lane = 0; lane < kLanes; ++lane)
      out[i].re.v[lane] = sources[lane][2 * i], out[i].im.v[lane] = sources[lane][2 * i + 1];
}

}  // namespace ghost_filter
