// The Python face of the spectrum's kernels: it checks every shape and releases the GIL.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>

#include "spectrum.hpp"

namespace ghost_filter {

namespace py = pybind11;
template <typename Element>
using Dense = py::array_t<Element, py::array::c_style>;

inline bool has_shape(const py::array& array, std::initializer_list<py::ssize_t> shape) {
  return std::equal(shape.begin(), shape.end(), array.shape(), array.shape() + array.ndim());
}

inline bool transform_planes(const py::array& planes, const Dense<float>& taper,
                             Dense<std::complex<float>> spectra, Dense<float> power, bool inverse) {
  constexpr py::ssize_t kMaxSide = 1 << 14, kFloat = sizeof(float);
  const bool is_real = py::isinstance<py::array_t<float>>(planes);
  if (!(is_real || py::isinstance<py::array_t<std::complex<float>>>(planes)) || planes.ndim() != 3)
    throw py::value_error("planes must have three axes and single precision");
  const py::ssize_t count = planes.shape(0), rows = planes.shape(1), columns = planes.shape(2);
  const py::ssize_t bins = is_real ? columns / 2 + 1 : columns;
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
  PlaneTransform& transform = PlaneTransform::fresh(rows, columns, bins);
  std::fill_n(sum, bins * rows, 0.0f);
  for (py::ssize_t i = 0; i < count; ++i)
    transform.run(samples + i * plane_stride, stride, is_real, inverse, weights,
                  out + 2 * i * bins * rows, sum);
  return transform.met_zeros();
}

inline Dense<std::complex<float>> mix_bins(const Dense<std::complex<float>>& spectra,
                                           const Dense<std::int64_t>& bins,
                                           const Dense<std::complex<float>>& weights) {
  if (spectra.ndim() != 2 || weights.ndim() != 3 ||
      !has_shape(bins, {weights.shape(0), weights.shape(2)}))
    throw py::value_error("spectra, bins or weights has the wrong shape");
  const py::ssize_t planes = spectra.shape(0), size = spectra.shape(1);
  const py::ssize_t count = weights.shape(0), mixes = weights.shape(1), width = weights.shape(2);
  const std::int64_t* index = bins.data();
  if (std::any_of(index, index + bins.size(), [=](auto bin) { return bin < 0 || bin >= size; }))
    throw py::value_error("a bin is out of range");

  Dense<std::complex<float>> mixed({count, mixes, planes});
  const std::complex<float>*values = spectra.data(), *weight = weights.data();
  std::complex<float>* out = mixed.mutable_data();
  {
    py::gil_scoped_release released;
    for (py::ssize_t i = 0; i < count; ++i)
      mix_across_planes(values, planes, size, index + i * width, width,
                        weight + i * mixes * width, mixes, out + i * mixes * planes);
  }
  return mixed;
}

inline void define_spectrum(py::module_& module) {
  using py::arg;
  module.def("transform_planes", transform_planes, arg("planes").noconvert(), arg("taper"),
             arg("spectra").noconvert(), arg("power").noconvert(), arg("inverse"));
  module.def("mix_bins", mix_bins);
}

}  // namespace ghost_filter
