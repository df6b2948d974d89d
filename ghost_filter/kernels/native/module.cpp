// The Python face of the kernels: it checks every shape and releases the GIL.
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <list>
#include <string>

#include "spectrum_binding.hpp"
#include "whole_batch.hpp"

#ifndef MODULE_NAME
#define MODULE_NAME _native
#endif

namespace py = pybind11;

namespace ghost_filter {
namespace {

constexpr py::ssize_t kAny = -1, kMaxAntennas = 1024, kMaxWidth = 64, kMaxGrid = 1 << 16;
constexpr int kMaxSteps = 10000;

void require(bool holds, const char* message) {
  if (!holds) throw py::value_error(message);
}

// Reads the arrays of Python objects, and keeps them alive while the kernels run.
class Reader {
 public:
  template <typename Element>
  const Element* array(py::handle owner, const char* name, std::initializer_list<py::ssize_t> shape) {
    const py::array_t<Element, py::array::c_style | py::array::forcecast> values(owner.attr(name));
    bool fits = values.ndim() == py::ssize_t(shape.size());
    for (py::ssize_t axis = 0; fits && axis < values.ndim(); ++axis)
      fits = shape.begin()[axis] == kAny || shape.begin()[axis] == values.shape(axis);
    if (!fits) throw py::value_error(std::string(name) + " has the wrong shape");
    held_.push_back(values);
    return values.data();
  }

  // An array that is written to, and so cannot be a converted copy.
  template <typename Element>
  Element* writable(py::handle owner, const char* name, std::initializer_list<py::ssize_t> shape) {
    if (!py::array_t<Element, py::array::c_style>::check_(owner.attr(name)))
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
    const bool is_perfect = from.attr("error_variance").is_none();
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
                      array<std::int64_t>(from, "order", {count}), sines, count, int(width)};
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
            from.attr("min_separation").cast<double>(),
            from.attr("lone_leg_weight").cast<double>(),
            py::getattr(from, "interpolate", py::bool_(false)).cast<bool>(),
            int(middle)};
  }

  py::ssize_t last_size(int axis) const { return held_.back().shape(axis); }

 private:
  std::list<py::array> held_;
  py::ssize_t cells_ = 0, num_tx_ = 0, num_rx_ = 0;
};

// Those of the builds that this processor can run, the fastest last.
py::list instruction_sets() {
  py::list sets;
  sets.append("portable");
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) sets.append("avx2");
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) sets.append("avx512");
#endif
  return sets;
}

template <typename Real>
py::tuple scan(py::handle observations, py::handle batch, py::handle points, bool pairs) {
  Reader reader;
  const Observations<Real> observed = reader.observations<Real>(observations);
  const Models models = reader.models(batch);
  const Grid grid = reader.grid(points);
  py::array_t<double> sines({py::ssize_t(models.count), py::ssize_t(2)}), gains(models.count);
  double *sine = sines.mutable_data(), *gain = gains.mutable_data();
  {
    py::gil_scoped_release released;
    if (pairs) scan_all<PairScan<Real>>(observed, models, grid, sine, gain);
    else scan_all<DirectScan<Real>>(observed, models, grid, sine, gain);
  }
  return py::make_tuple(sines, gains);
}

template <typename Real>
py::tuple refine(py::handle observations, py::handle batch, py::handle how) {
  Reader reader;
  const Observations<Real> observed = reader.observations<Real>(observations);
  const Models models = reader.models(batch);
  const auto number = [&](const char* name) { return how.attr(name).cast<double>(); };
  const Refinement settings{how.attr("steps").cast<int>(), how.attr("retries").cast<int>(),
                            number("damping"), number("tolerance"), 
                            py::getattr(how, "last_share", py::float_(0.0)).cast<double>(),
                            number("max_sine"), how.attr("hold_pairs").cast<bool>()};
  require(std::min(settings.steps, settings.retries) >= 0 &&
              std::max(settings.steps, settings.retries) <= kMaxSteps,
          "steps or retries is out of range");
  const std::vector<py::ssize_t> shape{py::ssize_t(models.count), models.width};
  py::array_t<double> sines(shape), residuals(models.count);
  py::array_t<std::complex<double>> amplitudes(shape);
  double *sine = sines.mutable_data(), *residual = residuals.mutable_data();
  std::complex<double>* amplitude = amplitudes.mutable_data();
  {
    py::gil_scoped_release released;
    refine_all(observed, models, settings, sine, amplitude, residual);
  }
  return py::make_tuple(sines, amplitudes, residuals);
}

using Numbers = py::array_t<double, py::array::c_style>;
using Indices = py::array_t<std::int64_t, py::array::c_style | py::array::forcecast>;

Indices keep_cheapest(py::handle best, Numbers best_costs, py::handle fits, Numbers costs,
                      Indices slots) {
  const py::ssize_t size = best_costs.size(), count = costs.size();
  require(slots.size() == count, "slots has the wrong size");
  const std::vector<std::int64_t> rows = cheapest_rows(costs.data(), slots.data(), count, size);
  std::vector<std::int64_t> better;
  for (const std::int64_t row : rows)
    if (costs.data()[row] < best_costs.data()[slots.data()[row]]) better.push_back(row);

  Reader reader;
  reader.array<double>(fits, "sines", {count, kAny});
  const py::ssize_t width = reader.last_size(1);
  const auto put = [&](auto* to, const auto* from, py::ssize_t each) {
    for (const std::int64_t row : better)
      std::copy_n(from + row * each, each, to + slots.data()[row] * each);
  };
  const auto put_field = [&](auto element, const char* name, auto... columns) {
    using Element = decltype(element);
    put(reader.writable<Element>(best, name, {size, columns...}),
        reader.array<Element>(fits, name, {count, columns...}), (1 * ... * columns));
  };
  for (const char* name : {"cell", "num_pairs", "order"}) put_field(std::int64_t(), name);
  put_field(double(), "residual");
  put_field(double(), "sines", width);
  put_field(std::complex<double>(), "amplitudes", width);
  put(best_costs.mutable_data(), costs.data(), 1);
  return Indices(rows.size(), rows.data());
}

}  // namespace
}  // namespace ghost_filter

PYBIND11_MODULE(MODULE_NAME, module) {
  using namespace ghost_filter;
  module.def("instruction_sets", instruction_sets);
  module.def("scan_single", scan<float>);
  module.def("scan_double", scan<double>);
  module.def("refine_single", refine<float>);
  module.def("refine_double", refine<double>);
  module.def("keep_cheapest", keep_cheapest, py::arg(), py::arg().noconvert(), py::arg(), py::arg(),
             py::arg());
  define_spectrum(module);
}
