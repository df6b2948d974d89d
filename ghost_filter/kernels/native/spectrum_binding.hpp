// The Python face of the two-dimensional FFT: it checks every shape and releases the GIL.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>

#include "spectrum.hpp"

namespace ghost_filter {

inline void transform_planes(const pybind11::array& planes,
                             const pybind11::array_t<float, pybind11::array::c_style>& taper,
                             pybind11::array_t<std::complex<float>, pybind11::array::c_style> spectra,
                             pybind11::array_t<float, pybind11::array::c_style> power, bool inverse) {
  namespace py = pybind11;
  constexpr py::ssize_t kMaxSide = 1 << 14, kFloat = sizeof(float);
  const bool is_real = py::isinstance<py::array_t<float>>(planes);
  if (!(is_real || py::isinstance<py::array_t<std::complex<float>>>(planes)) || planes.ndim() != 3)
    throw py::value_error("planes must have three axes and single precision");
  const py::ssize_t count = planes.shape(0), rows = planes.shape(1), columns = planes.shape(2);
  const py::ssize_t bins = is_real ? columns / 2 + 1 : columns;
  const auto has_shape = [](const py::array& array, std::initializer_list<py::ssize_t> shape) {
    return std::equal(shape.begin(), shape.end(), array.shape(), array.shape() + array.ndim());
  };
  if (std::min(rows, columns) < 1 || std::max(rows, columns) > kMaxSide ||
      (columns > 1 && planes.strides(2) != planes.itemsize()) || planes.strides(0) % kFloat ||
      planes.strides(1) % kFloat || reinterpret_cast<std::uintptr_t>(planes.data()) % kFloat)
    throw py::value_error("planes is empty, too large, or has gaps within its rows");
  if (!has_shape(taper, {rows, columns}) || !has_shape(spectra, {count, bins, rows}) ||
      !has_shape(power, {bins, rows}))
    throw py::value_error("taper, spectra or power has the wrong shape");

  const auto* samples = static_cast<const float*>(planes.data());
  const py::ssize_t plane_stride = planes.strides(0) / kFloat, stride = planes.strides(1) / kFloat;
  float *out = reinterpret_cast<float*>(spectra.mutable_data()), *sum = power.mutable_data();
  const float* weights = taper.data();
  py::gil_scoped_release released;
  PlaneTransform transform(rows, columns, bins);
  std::fill_n(sum, bins * rows, 0.0f);
  for (py::ssize_t i = 0; i < count; ++i)
    transform.run(samples + i * plane_stride, stride, is_real, inverse, weights,
                  out + 2 * i * bins * rows, sum);
}

inline void define_spectrum(pybind11::module_& module) {
  using pybind11::arg;
  module.def("transform_planes", transform_planes, arg("planes").noconvert(), arg("taper"),
             arg("spectra").noconvert(), arg("power").noconvert(), arg("inverse"));
}

}  // namespace ghost_filter
