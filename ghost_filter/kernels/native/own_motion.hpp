// The searches behind the radar's own motion: `NumpyOwnMotion` in own_motion.py.
#pragma once

#include "voters.hpp"

namespace ghost_filter {
namespace {

using Places = py::array_t<Planar, py::array::c_style | py::array::forcecast>;

inline Search read_search(const py::tuple& from) {
  const auto number = [&](int i) { return from[i].cast<double>(); };
  const auto count = [&](int i) { return from[i].cast<int>(); };
  const Search search{number(0), number(1), number(2),  number(3), number(4),
                      number(5), number(6), count(7),   count(8),  count(9),
                      count(10), count(11), number(12), number(13)};
  require(search.pairs > 0 && search.max_speed > 0 &&
              (!search.span || (search.span > 0 && search.max_speed < 100 * search.span)),
          "the search has no pairs, or too many Doppler ambiguities");
  return search;
}

inline Planar best_backed(const Voters& voters, const std::vector<Planar>& velocities,
                          const Column& votes) {
  Planar best;
  double most = -1;
  for (const Planar velocity : velocities)
    if (const double sum = voters.backing(velocity, votes); sum > most) most = sum, best = velocity;
  return best;
}

inline std::vector<Planar> find_velocities(const Voters& voters, const Places& seeds,
                                           const Search& search) {
  std::vector<Planar> found;
  Column left = voters.vote;
  const auto refine = [&](Planar start) {
    found.push_back(voters.refined(start));
    voters.drop_explained(found.back(), left);
  };
  std::for_each(seeds.data(), seeds.data() + seeds.size(), refine);
  for (int round = 0; round < search.rounds; ++round) {
    if (total(left) <= search.least_left * total(voters.vote)) break;
    const std::vector<Planar> trials = voters.trials(left);
    if (trials.empty()) break;
    refine(best_backed(voters, trials, left));
  }
  if (search.span && !found.empty()) {
    const Planar best = best_backed(voters, found, voters.vote),
                 shift = voters.step(best, search.span);
    refine(best + shift), refine(best - shift);
  }
  return found;
}

inline py::tuple fit_velocities(py::handle ranges, py::handle azimuths, py::handle elevations,
                                py::handle dopplers, const Places& seeds, const py::tuple& how) {
  Reader reader;
  const double* range = reader.values<double>(ranges, "range", {kAny});
  const py::ssize_t count = reader.last_size(0);
  require(count > 0 && count < 1 << 16, "there are no points, or too many");
  const auto column = [&](py::handle from, const char* name) {
    return reader.values<double>(from, name, {count});
  };
  const Search search = read_search(how);
  Places places(count);
  const Voters voters(range, column(azimuths, "azimuth"),
                      elevations.is_none() ? nullptr : column(elevations, "elevation"),
                      column(dopplers, "doppler"), count, search, places.mutable_data());

  const std::vector<Planar> found = find_velocities(voters, seeds, search);
  const py::ssize_t rows = found.size();
  Numbers table({rows, py::ssize_t(8)}), backing({rows, count});
  double *entry = table.mutable_data(), *backs = backing.mutable_data();
  for (py::ssize_t row = 0; row < rows; ++row) {
    const Planar velocity = found[row];
    const Voters::Normal normal = voters.normal(velocity);
    const Column fits = voters.fits(velocity);
    for (const double value :
         {velocity.real(), velocity.imag(), normal.xx, normal.xy, normal.yy,
          voters.backing(velocity, voters.vote), total(voters.vote), voters.spread(velocity)})
      *entry++ = value;
    for (int i = 0; i < count; ++i) *backs++ = fits.get(i) * voters.vote.get(i);
  }
  return py::make_tuple(table, backing, places);
}

inline py::tuple fit_turn(const Places& earlier, const Places& later, double reach, double width,
                          double range_gate) {
  constexpr int kGrid = 32, kRefinements = 3;
  const auto length = [](Planar p) { return std::sqrt(p.real() * p.real() + p.imag() * p.imag()); };
  const int count = later.size();
  const Planar *from = earlier.data(), *to = later.data();
  Column ranges(count);
  for (int j = 0; j < count; ++j) ranges.set(j, length(to[j]));

  const double least_cosine = reach < kPi ? std::cos(reach) : -2;
  std::vector<float> angles, weights;
  for (py::ssize_t i = 0, size = earlier.size(); i < size; ++i) {
    const double range = length(from[i]);
    const std::size_t first = weights.size();
    float sum = 0;
    for (int k = 0; k < int(ranges.size()); ++k) {
      const Floats off = (ranges[k] - float(range)) * float(1 / range_gate),
                   closeness = 1.f - off * off;
      if (!(closeness > 0.f).any()) continue;
      for (int lane = 0, j = k * Floats::kCount; lane < Floats::kCount && j < count; ++lane, ++j) {
        if (!(closeness.v[lane] > 0)) continue;
        const double along = from[i].real() * to[j].real() + from[i].imag() * to[j].imag();
        const double across = from[i].imag() * to[j].real() - from[i].real() * to[j].imag();
        if (!(along > least_cosine * range * ranges.get(j))) continue;
        angles.push_back(std::atan2(float(across), float(along)));
        weights.push_back(closeness.v[lane]), sum += closeness.v[lane];
      }
    }
    for (std::size_t pair = first; pair < weights.size(); ++pair)
      weights[pair] /= std::max(sum, 1.f);
  }

  Column angle(angles.size()), weight(angles.size());
  for (std::size_t pair = 0; pair < angles.size(); ++pair)
    angle.set(pair, angles[pair]), weight.set(pair, weights[pair]);
  const auto near = [&](double turn) {  // the weight near it, and that times the angle
    Floats sum, moment;
    for (std::size_t k = 0; k < angle.size(); ++k) {
      const Floats off = (angle[k] - float(turn)) * float(1 / width);
      const Floats share = weight[k] * max(1.f - off * off, 0.f);
      sum += share, moment += share * angle[k];
    }
    return std::pair(total(sum), total(moment));
  };
  double turn = 0, most = 0;
  for (int step = -kGrid; step <= kGrid; ++step)
    if (const double sum = near(reach * step / kGrid).first; sum > most)
      most = sum, turn = reach * step / kGrid;
  for (int i = 0; i < kRefinements && most > 0; ++i) {
    const auto [sum, moment] = near(turn);
    turn = moment / sum;
  }
  return py::make_tuple(turn, near(turn).first);
}

inline void define_own_motion(py::module_& module) {
  module.def("fit_velocities", fit_velocities).def("fit_turn", fit_turn);
}

}  // namespace
}  // namespace ghost_filter
