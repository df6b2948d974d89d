// From the Python objects of batch.py to the views of batch.hpp, with every shape checked.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <algorithm>
#include <string>
#include <vector>

#include "batch.hpp"

namespace ghost_filter {
namespace {

namespace py = pybind11;
using Numbers = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Indices = py::array_t<std::int64_t, py::array::c_style | py::array::forcecast>;

constexpr py::ssize_t kAny = -1, kMaxAntennas = 1024, kMaxWidth = 64, kMaxGrid = 1 << 16;
constexpr int kMaxSteps = 10000;

inline void require(bool holds, const char* message) {
  if (!holds) throw py::value_error(message);
}

// A name that is not interned misses Python's cache of attributes, and displaces others from it.
inline py::object field(py::handle owner, const char* name) {
  const auto interned = py::reinterpret_steal<py::object>(PyUnicode_InternFromString(name));
  if (!interned) throw py::error_already_set();
  return py::getattr(owner, interned);
}

// Reads the arrays of Python objects, and keeps them alive while the kernels run.
class Reader {
  using Shape = std::initializer_list<py::ssize_t>;

 public:
  template <typename Element>
  const Element* values(py::handle from, const char* name, Shape shape) {
    using Array = py::array_t<Element, py::array::c_style | py::array::forcecast>;
    // Asking NumPy to convert takes longer than seeing that there is no need.
    const Array values = Array::check_(from) ? py::reinterpret_borrow<Array>(from)
                                             : Array(py::reinterpret_borrow<py::object>(from));
    bool fits = values.ndim() == py::ssize_t(shape.size());
    for (py::ssize_t axis = 0; fits && axis < values.ndim(); ++axis)
      fits = shape.begin()[axis] == kAny || shape.begin()[axis] == values.shape(axis);
    if (!fits) throw py::value_error(std::string(name) + " has the wrong shape");
    held_.push_back(values);
    return values.data();
  }

  template <typename Element>
  const Element* array(py::handle owner, const char* name, Shape shape) {
    return values<Element>(field(owner, name), name, shape);
  }

  // An array that is written to, and so cannot be a converted copy.
  template <typename Element>
  Element* writable(py::handle owner, const char* name, Shape shape) {
    if (!py::array_t<Element, py::array::c_style>::check_(field(owner, name)))
      throw py::value_error(std::string(name) + " has the wrong type");
    array<Element>(owner, name, shape);
    return static_cast<Element*>(held_.back().mutable_data());
  }

  template <typename Real>
  Observations<Real> observations(py::handle from) {
    const auto* snapshots = array<std::complex<Real>>(from, "snapshots", {kAny, kAny, kAny});
    cells_ = last_size(0), num_tx_ = last_size(1), num_rx_ = last_size(2);
    require(std::min(num_tx_, num_rx_) > 0 && std::max(num_tx_, num_rx_) <= kMaxAntennas,
            "snapshots has too few or too many antennas");
    const bool is_perfect = field(from, "error_variance").is_none();
    return {snapshots,
            array<double>(from, "tx", {num_tx_}),
            array<double>(from, "rx", {num_rx_}),
            array<double>(from, "curvature", {cells_}),
            array<double>(from, "ridge", {cells_}),
            is_perfect ? nullptr : array<double>(from, "error_variance", {cells_}),
            int(num_tx_),
            int(num_rx_)};
  }

  Models models(py::handle from) {
    const double* sines = array<double>(from, "sines", {kAny, kAny});
    const py::ssize_t count = last_size(0), width = last_size(1);
    require(width <= kMaxWidth, "sines has too many paths");
    const Models read{array<std::int64_t>(from, "cell", {count}),
                      array<std::int64_t>(from, "num_pairs", {count}),
                      array<std::int64_t>(from, "order", {count}),
                      sines,
                      count,
                      int(width)};
    bool valid = true;
    for (py::ssize_t i = 0; i < count; ++i)
      valid &= read.cell[i] >= 0 && read.cell[i] < cells_ && read.order[i] >= 0 &&
               read.order[i] <= width && read.num_pairs[i] >= 0 &&
               read.num_pairs[i] <= read.order[i] / 2;
    require(valid, "a model's cell, order or num_pairs is out of range");
    return read;
  }

  Grid grid(py::handle from) {
    const double* sines = array<double>(from, "sines", {kAny});
    const py::ssize_t size = last_size(0), middle = size / 2;
    require(size % 2 == 1 && size <= kMaxGrid, "the grid's size is even, or too large");
    return {sines,
            array<double>(from, "weights", {size}),
            field(from, "min_separation").cast<double>(),
            field(from, "lone_leg_weight").cast<double>(),
            field(from, "interpolate").cast<bool>(),
            int(middle)};
  }

  static Refinement refinement(py::handle from) {
    const auto number = [&](const char* name) { return field(from, name).cast<double>(); };
    const int steps = field(from, "steps").cast<int>(),
              retries = field(from, "retries").cast<int>();
    require(std::min(steps, retries) >= 0 && std::max(steps, retries) <= kMaxSteps,
            "steps or retries is out of range");
    return {steps,
            retries,
            number("damping"),
            number("tolerance"),
            number("last_share"),
            number("max_sine"),
            field(from, "hold_pairs").cast<bool>()};
  }

  py::ssize_t last_size(int axis) const { return held_.back().shape(axis); }

 private:
  std::vector<py::array> held_;
  py::ssize_t cells_ = 0, num_tx_ = 0, num_rx_ = 0;
};

}  // namespace
}  // namespace ghost_filter
