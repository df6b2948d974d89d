// Arithmetic on several cells at once, one in each lane of a vector register.
// The compiler maps it to AVX-512, AVX2, SSE or NEON. No lane ever affects another.
#pragma once

#include <array>
#include <cmath>
#ifdef __AVX2__
#include <immintrin.h>
#endif

namespace ghost_filter {

constexpr double kPi = 3.14159265358979323846;
#if defined(__AVX512F__)
constexpr int kVectorBytes = 64;
#elif defined(__AVX2__)
constexpr int kVectorBytes = 32;
#else
constexpr int kVectorBytes = 16;
#endif

template <typename Real>
struct Lanes {
  typedef Real Vector __attribute__((vector_size(kVectorBytes)));
  static constexpr int kCount = kVectorBytes / sizeof(Real);

  struct Mask {
    decltype(Vector{} < Vector{}) bits;
    friend Mask operator&(const Mask& a, const Mask& b) { return {a.bits & b.bits}; }
    Mask operator!() const { return {~bits}; }
    bool any() const {
#if defined(__AVX512F__)
      return _mm512_test_epi32_mask(__m512i(bits), __m512i(bits)) != 0;
#elif defined(__AVX2__)
      return !_mm256_testz_si256(__m256i(bits), __m256i(bits));
#else
      auto found = bits[0];
      for (int lane = 1; lane < kCount; ++lane) found |= bits[lane];
      return found != 0;
#endif
    }
  };

  Vector v;

  Lanes(Real same = 0) : v(same - Vector{}) {}
  Lanes(const Vector& values) : v(values) {}

  friend Lanes operator+(const Lanes& a, const Lanes& b) { return a.v + b.v; }
  friend Lanes operator-(const Lanes& a, const Lanes& b) { return a.v - b.v; }
  friend Lanes operator*(const Lanes& a, const Lanes& b) { return a.v * b.v; }
  friend Lanes operator/(const Lanes& a, const Lanes& b) { return a.v / b.v; }
  friend Mask operator<(const Lanes& a, const Lanes& b) { return {a.v < b.v}; }
  friend Mask operator>(const Lanes& a, const Lanes& b) { return {a.v > b.v}; }
  void operator+=(const Lanes& other) { v += other.v; }
  void operator-=(const Lanes& other) { v -= other.v; }

  friend Lanes where(const Mask& mask, const Lanes& a, const Lanes& b) {
    return mask.bits ? a.v : b.v;
  }
  friend Lanes max(const Lanes& a, const Lanes& b) { return a.v > b.v ? a.v : b.v; }
  friend Lanes min(const Lanes& a, const Lanes& b) { return a.v < b.v ? a.v : b.v; }
  friend Lanes sqrt(const Lanes& a) {
    Lanes root;
    for (int lane = 0; lane < kCount; ++lane) root.v[lane] = std::sqrt(a.v[lane]);
    return root;
  }

  // These let one Cholesky routine serve real and complex matrices.
  friend Lanes conj(const Lanes& a) { return a; }
  friend Lanes real(const Lanes& a) { return a; }
  void subtract_product(const Lanes& a, const Lanes& b) { v -= a.v * b.v; }
};

template <typename Real>
struct ComplexLanes {
  using Part = Lanes<Real>;
  using Self = ComplexLanes;
  Part re, im;

  friend Self operator+(const Self& a, const Self& b) { return {a.re + b.re, a.im + b.im}; }
  friend Self operator-(const Self& a, const Self& b) { return {a.re - b.re, a.im - b.im}; }
  friend Self operator*(const Part& a, const Self& b) { return {a * b.re, a * b.im}; }
  friend Self operator*(const Self& a, const Self& b) {
    return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
  }
  void operator+=(const Self& other) { *this = *this + other; }
  void operator-=(const Self& other) { *this = *this - other; }

  // Written so that each term is one fused multiply-add.
  void add_product(const Self& a, const Self& b) {
    re = re + a.re * b.re - a.im * b.im, im = im + a.re * b.im + a.im * b.re;
  }
  void subtract_product(const Self& a, const Self& b) {
    re = re - a.re * b.re + a.im * b.im, im = im - a.re * b.im - a.im * b.re;
  }
  void subtract_product(const Part& a, const Self& b) { *this -= a * b; }

  friend Self conj(const Self& a) { return {a.re, -a.im.v}; }
  friend Self times_j(const Self& a) { return {-a.im.v, a.re}; }
  friend Part real(const Self& a) { return a.re; }
  friend Part power(const Self& a) { return a.re * a.re + a.im * a.im; }
  friend Self where(const typename Part::Mask& mask, const Self& a, const Self& b) {
    return {where(mask, a.re, b.re), where(mask, a.im, b.im)};
  }
};

// GCC would read an operand from memory anew for each product, and then the loads set the pace.
template <typename Real>
Lanes<Real> in_register(Lanes<Real> value) {
#if defined(__AVX2__) && !defined(__clang__)
  asm("" : "+v"(value.v));
#endif
  return value;
}

template <typename Real>
ComplexLanes<Real> in_register(const ComplexLanes<Real>& value) {
  return {in_register(value.re), in_register(value.im)};
}

// The sum of conj(a) * b.
template <typename Real>
ComplexLanes<Real> dot(const ComplexLanes<Real>* a, const ComplexLanes<Real>* b, int size) {
  ComplexLanes<Real> by_re, by_im;  // four independent sums keep the multipliers busy
  for (int i = 0; i < size; ++i) {
    const ComplexLanes<Real> one = in_register(a[i]), other = in_register(b[i]);
    by_re += one.re * other;
    by_im += one.im * other;
  }
  return by_re - times_j(by_im);
}

// Its real part.
template <typename Real>
Lanes<Real> real_dot(const ComplexLanes<Real>* a, const ComplexLanes<Real>* b, int size) {
  Lanes<Real> by_re, by_im;
  for (int i = 0; i < size; ++i) by_re += a[i].re * b[i].re, by_im += a[i].im * b[i].im;
  return by_re + by_im;
}

// The Taylor coefficients of cos(pi x) at even indices, and of sin(pi x) at odd ones.
template <typename Real, int kCount>
constexpr std::array<Real, kCount> taylor_coefficients() {
  std::array<Real, kCount> coefficients{};
  double term = 1;
  for (int n = 0; n < kCount; term *= kPi / ++n) coefficients[n] = Real(n % 4 < 2 ? term : -term);
  return coefficients;
}

// exp(2j pi turns), from the Taylor series of half the angle.
template <typename Real>
[[gnu::always_inline]] inline ComplexLanes<Real> phasor(const Lanes<Real>& turns) {
  constexpr bool kSingle = sizeof(Real) == 4;
  constexpr auto kTaylor = taylor_coefficients<Real, kSingle ? 14 : 22>();
  constexpr Real kRounder = kSingle ? 0x1.8p23 : 0x1.8p52;  // adding it drops the fraction
  const Lanes<Real> rest = turns - ((turns + kRounder) - kRounder), square = rest * rest;
  Lanes<Real> cosine = kTaylor[kTaylor.size() - 2], sine = kTaylor.back();
  for (int n = kTaylor.size() - 4; n >= 0; n -= 2) {
    cosine = cosine * square + kTaylor[n];
    sine = sine * square + kTaylor[n + 1];
  }
  sine = sine * rest;
  return {cosine * cosine - sine * sine, (sine + sine) * cosine};
}

}  // namespace ghost_filter
