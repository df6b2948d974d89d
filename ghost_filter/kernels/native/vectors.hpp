// Plain vector registers of single precision, for the kernels that search and compare.
#pragma once

#include <cstdint>
#include <cstring>

#include "lanes.hpp"
#include "reader.hpp"

namespace ghost_filter {
namespace {

using Singles = py::array_t<float, py::array::c_style | py::array::forcecast>;
using Places = py::array_t<std::complex<double>, py::array::c_style | py::array::forcecast>;

using Pack = Lanes<float>::Vector;
using IntPack = decltype(Pack{} < Pack{});
constexpr int kPack = Lanes<float>::kCount;

inline bool any(IntPack mask) { return Lanes<float>::Mask{mask}.any(); }

template <typename Vector>
Vector magnitude(Vector values) {
  using Bits = decltype(values < values);
  return Vector(Bits(values) & ~Bits(-Vector{}));
}

// The slowest of the velocities that lie whole spans apart: `wrapped` in numerics.py.
template <typename Vector, typename Real>
Vector wrapped(Vector velocity, Real span) {
  constexpr Real kRounder =
      sizeof(Real) == 4 ? 0x1.8p23 : 0x1.8p52;  // adding it drops the fraction
  return span > 0 ? velocity - span * ((velocity / span + kRounder) - kRounder) : velocity;
}

// A place on a grid as an index from 0 to `last`, which NaN gives too.
inline int index_within(double place, int last) {
  return int(std::min(double(last), std::max(0.0, place)));
}

// The numbers of a tuple of settings.
template <std::size_t kCount>
std::array<double, kCount> numbers_of(const py::tuple& settings) {
  require(settings.size() == kCount, "the settings have the wrong size");
  std::array<double, kCount> numbers;
  for (std::size_t at = 0; at < kCount; ++at) {
    numbers[at] = PyFloat_AsDouble(PyTuple_GET_ITEM(settings.ptr(), at));
    if (numbers[at] == -1 && PyErr_Occurred()) throw py::error_already_set();
  }
  return numbers;
}

}  // namespace
}  // namespace ghost_filter
