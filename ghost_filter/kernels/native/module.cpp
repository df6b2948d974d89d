// The Python face of the kernels: it hands them arrays and releases the GIL.
#include "ambiguity.hpp"
#include "bounces.hpp"
#include "cell_values.hpp"
#include "clouds.hpp"
#include "gating.hpp"
#include "mirrors.hpp"
#include "model_cost.hpp"
#include "neighbours.hpp"
#include "own_motion.hpp"
#include "reader.hpp"
#include "rows.hpp"
#include "sector_index.hpp"
#include "spectrum_binding.hpp"
#include "trees.hpp"
#include "whole_batch.hpp"

#ifndef MODULE_NAME
#define MODULE_NAME _native
#endif

namespace ghost_filter {
namespace {

// Those of the builds that this processor can run, the fastest last.
py::list instruction_sets() {
  py::list sets;
  sets.append("portable");
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) sets.append("avx2");
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
    sets.append("avx512");
#endif
  return sets;
}

template <typename Real>
py::tuple extend(py::handle observations, py::handle batch, py::handle points, bool pairs,
                 py::handle least_gains) {
  Reader reader;
  const Observations<Real> observed = reader.observations<Real>(observations);
  const Models models = reader.models(batch);
  const Grid grid = reader.grid(points);
  const double* least = reader.values<double>(least_gains, "least_gain", {models.count});
  const int added = pairs ? 2 : 1;
  std::vector<std::int64_t> rows;
  for (std::int64_t row = 0; row < models.count; ++row)
    if (least[row] < HUGE_VAL) {
      require(models.order[row] + added <= models.width, "a model has no room for more paths");
      rows.push_back(row);
    }
  std::vector<Found> found;
  {
    py::gil_scoped_release released;
    found = pairs ? scan_all<PairScan<Real>>(observed, models, rows, grid)
                  : scan_all<DirectScan<Real>>(observed, models, rows, grid);
  }
  const auto falls_short = [&](std::int64_t row) { return found[row].gain <= least[row]; };
  rows.erase(std::remove_if(rows.begin(), rows.end(), falls_short), rows.end());

  const py::ssize_t count = rows.size(), width = models.width;
  Indices cell(count), num_pairs(count), order(count);
  Numbers sines({count, width});
  std::int64_t *cells = cell.mutable_data(), *pair_counts = num_pairs.mutable_data();
  std::int64_t* orders = order.mutable_data();
  double* to = sines.mutable_data();
  for (const std::int64_t row : rows) {
    *cells++ = models.cell[row];
    *pair_counts++ = models.num_pairs[row] + pairs;
    *orders++ = models.order[row] + added;
    std::copy_n(models.sines + row * width, width - 2 * pairs, to + 2 * pairs);
    std::copy_n(found[row].sines, added, pairs ? to : to + models.order[row]);
    to += width;
  }
  return py::make_tuple(cell, num_pairs, order, sines);
}

template <typename Real>
py::tuple refine(py::handle observations, py::handle batch, py::handle how) {
  Reader reader;
  const Observations<Real> observed = reader.observations<Real>(observations);
  const Models models = reader.models(batch);
  const Refinement settings = Reader::refinement(how);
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
  module.def("extend_single", extend<float>);
  module.def("extend_double", extend<double>);
  module.def("refine_single", refine<float>);
  module.def("refine_double", refine<double>);
  module.def("keep_cheapest", keep_cheapest, py::arg(), py::arg().noconvert(), py::arg(), py::arg(),
             py::arg());
  define_ambiguity(module);
  define_bounces(module);
  define_cell_values(module);
  define_clouds(module);
  define_gating(module);
  define_mirrors(module);
  define_model_cost(module);
  define_neighbours(module);
  define_own_motion(module);
  define_rows(module);
  define_sector_index(module);
  define_peaks(module);
  define_spectrum(module);
  define_trees(module);
}
