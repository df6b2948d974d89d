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

// As Zipped, but within each group of `kGroup` lanes, and moving `kPiece` lanes at a time.
template <int kHalf, int kGroup, int kPiece>
struct ZippedPieces {
  static constexpr int at(int lane, int lanes) {
    const int piece = lane % kGroup / kPiece;
    return lane / kGroup * kGroup + kHalf * kGroup / 2 + piece / 2 * kPiece + lane % kPiece +
           piece % 2 * lanes;
  }
};

// Transposes the `kSide` vectors that lie `kStride` apart, taken as squares of pieces, by zipping
// their two halves once for each bit of that side.
template <int kSide, int kStride, int kPiece, typename Vector>
[[gnu::always_inline]] inline void transpose_pieces(Vector* square) {
  constexpr auto kAll = std::make_integer_sequence<int, kLanesOf<Vector>>();
#pragma GCC unroll 2
  for (int round = 1; round < kSide; round *= 2) {
    Vector zipped[kSide];
#pragma GCC unroll 2
    for (int i = 0; i < kSide / 2; ++i) {
      const Vector a = square[i * kStride], b = square[(i + kSide / 2) * kStride];
      zipped[2 * i] = pick<ZippedPieces<0, kSide * kPiece, kPiece>>(a, b, kAll);
      zipped[2 * i + 1] = pick<ZippedPieces<1, kSide * kPiece, kPiece>>(a, b, kAll);
    }
#pragma GCC unroll 4
    for (int i = 0; i < kSide; ++i) square[i * kStride] = zipped[i];
  }
}

// AVX2 is quick to shuffle within 16 bytes, or whole blocks of 16 bytes, but not both at once.
template <typename Vector, int kLanes>
[[gnu::always_inline]] inline void transpose(Vector (&square)[kLanes]) {
  constexpr int kBlocks = sizeof(Vector) / 16, kInBlock = kLanes / kBlocks;
#pragma GCC unroll 4
  for (int block = 0; block < kBlocks; ++block)
    transpose_pieces<kInBlock, 1, 1>(square + block * kInBlock);
#pragma GCC unroll 4
  for (int i = 0; i < kInBlock; ++i) transpose_pieces<kBlocks, kInBlock, kInBlock>(square + i);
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
