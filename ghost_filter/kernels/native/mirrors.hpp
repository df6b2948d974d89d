// Each candidate's likeliest source and mirror: mirrors.py.
// Sources go side by side, one in each lane; the few that fit are then weighed one by one.
#pragma once

#include "vectors.hpp"

namespace ghost_filter {
namespace {
namespace mirrors {

using Complex = std::complex<double>;
using Real = Lanes<double>;
using Place = ComplexLanes<double>;

struct Rules {
  double min_apart, farther, vehicle_length, speed_error, cross_speed, angle_error, least_offset,
      least_facing, least_slanted_facing, clearance, most_lengthwise, most_slanted, grid, stride,
      support_worth, loss_worth, most_loss_db, earlier_cost;
};
constexpr int kCells = 256, kStrides = 2;  // CELLS and STRIDES in mirrors.py
enum Column { kMiss, kSource, kLoss, kBounceX, kBounceY, kStatic, kMoving, kShift, kColumns };

inline Real absolute(const Real& values) { return magnitude(values.v); }
inline Real at_least(const Real& values, double least) {  // in size, with the same sign
  return where(values < 0.0, min(values, -least), max(values, least));
}

// The way that we drive: `View.road_coordinates`, and the cosine between a ray and the road.
struct Road {
  Complex heading;
  double curvature;

  Place coordinates(const Place& place) const {
    const Place turned = place * Place{heading.real(), -heading.imag()};
    return {turned.re, turned.im - 0.5 * curvature * turned.re * turned.re};
  }
  Real facing(const Place& on_road) const {
    const Place half_turn = phasor<double>(on_road.re * (curvature / (4 * kPi)));
    return (on_road * conj(half_turn)).re / sqrt(power(on_road));
  }
};

class Reflectors {
 public:
  explicit Reflectors(double grid) : grid_(grid), held_(kCells * (kCells + 2)) {}

  void mark(const Places& places, std::uint8_t bit) {
    for (py::ssize_t at = 0; at < places.size(); ++at) {
      const int first = cell(places.data()[at] - grid_ * Complex(0.5, 0.5));
      for (const int step : {0, 1, kCells, kCells + 1}) held_[first + step] |= bit;
    }
  }

  // The shares of a mirror that have static points, and moving ones.
  std::pair<double, double> support(Complex bounce, Complex stride) const {
    int fixed = 0, moving = 0;
    for (int step = -kStrides; step <= kStrides; ++step) {
      const int held = held_[cell(bounce + double(step) * stride)];
      fixed += held & 1, moving += held >> 1;
    }
    return {fixed / (2.0 * kStrides + 1), moving / (2.0 * kStrides + 1)};
  }

 private:
  int cell(Complex place) const {
    return index_within(place.real() / grid_ + kCells / 2, kCells - 1) * kCells +
           index_within(place.imag() / grid_ + kCells / 2, kCells - 1);
  }

  double grid_;
  std::vector<std::uint8_t> held_;
};

// Points, some in each vector. Lanes past the last are NaN, and so fit nothing.
struct Points {
  Real range, ground_speed, level_db, is_earlier, facing;
  Place ray, place, on_road;

  Points lane(int at) const {
    const auto one = [at](const Real& values) { return Real(values.v[at]); };
    const auto both = [&](const Place& values) { return Place{one(values.re), one(values.im)}; };
    return {one(range),  one(ground_speed), one(level_db), one(is_earlier),
            one(facing), both(ray),         both(place),   both(on_road)};
  }
};

inline std::vector<Points> points_of(const Numbers& table, const Road& road) {
  require(table.ndim() == 2 && table.shape(0) == 5, "a table of points has the wrong shape");
  const py::ssize_t count = table.shape(1);
  std::vector<Points> points;
  for (py::ssize_t start = 0; start < count; start += Real::kCount) {
    const auto row = [&](int which) {
      Real values = NAN;
      for (int lane = 0; lane < Real::kCount && start + lane < count; ++lane)
        values.v[lane] = table.data()[which * count + start + lane];
      return values;
    };
    const Place ray = phasor<double>(row(1) / (2 * kPi)), place = row(0) * ray;
    const Place on_road = road.coordinates(place);
    points.push_back({row(0), row(2), row(3), row(4), road.facing(on_road), ray, place, on_road});
  }
  return points;
}

struct Fit {
  Real::Mask holds;
  Real miss, distance, shift;  // squared; to the bounce
  Place tangent;
};

struct Matcher {
  Rules rules;
  Road road;
  double span;
  Reflectors reflectors;

  Fit lengthwise(const Points& image, const Points& source, Real::Mask pairs) const {
    const Real speed = source.ground_speed / at_least(source.facing, rules.least_facing);
    const Real aside = absolute(image.on_road.im) / sqrt(power(image.on_road));
    const Real spread = rules.speed_error + rules.angle_error * absolute(speed) * aside;
    const Real change = Real(wrapped((image.ground_speed - speed * image.facing).v, span)) / spread;
    const Place apart = image.on_road - source.on_road;
    const Real lag = apart.re * (1 / rules.vehicle_length), miss = change * change + lag * lag;
    const Real offset = (image.on_road.im + source.on_road.im) * 0.5;
    const auto holds = pairs & (offset * apart.im > rules.least_offset * absolute(offset)) &
                       (absolute(offset) > rules.least_offset) & (miss < rules.most_lengthwise);
    if (!holds.any()) return {holds};
    const Real share = offset / image.on_road.im;
    const Place turn = phasor<double>(image.on_road.re * share * (road.curvature / (2 * kPi)));
    return {holds, miss, image.range * share, apart.re, turn * heading()};
  }

  Fit slanted(const Points& image, const Points& source, Real::Mask pairs) const {
    const Place normal = image.place - source.place;
    const Real distance = (image.range * image.range - source.range * source.range) /
                          (2.0 * (normal * conj(image.ray)).re + 1e-9);
    pairs = pairs & (distance > rules.clearance) & (distance < image.range - rules.clearance);
    if (!pairs.any()) return {pairs};
    const Place tangent = times_j(1.0 / sqrt(power(normal)) * normal);
    const Place onward = tangent * tangent * conj(image.ray);
    const Real crossing = rules.cross_speed * absolute((onward * conj(source.ray)).im);
    const auto miss_along = [&](const Place& way) {
      const Real gain = 1.0 / at_least((source.ray * conj(way)).re, rules.least_slanted_facing);
      const Real expected = source.ground_speed * (onward * conj(way)).re * gain;
      const Real change = Real(wrapped((image.ground_speed - expected).v, span)) /
                          (rules.speed_error + crossing * absolute(gain));
      return change * change;
    };
    const Real miss = min(miss_along(heading()), miss_along(tangent));
    const Real slant = absolute((tangent * conj(heading())).im);
    return {pairs & (miss < rules.most_slanted), miss, distance, slant, tangent};
  }

  // Writes the fits that cost less than `least` to a candidate's columns, `stride` apart.
  void keep_best(const Fit& fit, const Points& image, const Points& source, int first_source,
                 double& least, double* to, py::ssize_t stride) const {
    if (!fit.holds.any()) return;
    const Real loss_db = source.level_db - image.level_db;
    const Real unsupported = fit.miss * 0.5 - rules.loss_worth * min(loss_db, rules.most_loss_db) +
                             rules.earlier_cost * source.is_earlier;
    const auto may_win = fit.holds & (unsupported - rules.support_worth < least);
    unsigned lanes = 0;
    for (int lane = 0; lane < Real::kCount; ++lane) lanes |= may_win.bits[lane] & 1 << lane;
    for (; lanes; lanes &= lanes - 1) {
      const int lane = __builtin_ctz(lanes);
      const Complex bounce = fit.distance.v[lane] * Complex(image.ray.re.v[0], image.ray.im.v[0]);
      const Complex tangent(fit.tangent.re.v[lane], fit.tangent.im.v[lane]);
      const auto [fixed, moving] = reflectors.support(bounce, rules.stride * tangent);
      const double cost = unsupported.v[lane] - rules.support_worth * std::max(fixed, moving);
      if (!(cost < least)) continue;
      least = cost;
      const double columns[kColumns] = {std::sqrt(fit.miss.v[lane]),
                                        double(first_source + lane),
                                        loss_db.v[lane],
                                        bounce.real(),
                                        bounce.imag(),
                                        fixed,
                                        moving,
                                        fit.shift.v[lane]};
      for (int column = 0; column < kColumns; ++column) to[column * stride] = columns[column];
    }
  }

  Place heading() const { return {road.heading.real(), road.heading.imag()}; }
};

// Points are [(range, azimuth, ground speed, level, is of an earlier frame), point].
// Returns [(lengthwise, slanted), column, candidate].
inline Numbers match(const Numbers& candidates, const Numbers& sources, const Places& fixed,
                     const Places& moving, Complex heading, double curvature, double span,
                     const py::tuple& settings) {
  const auto rules =
      std::apply([](auto... all) { return Rules{all...}; }, numbers_of<18>(settings));
  Matcher matcher{rules, {heading, curvature}, span, Reflectors(rules.grid)};
  const std::vector<Points> images = points_of(candidates, matcher.road);
  const std::vector<Points> targets = points_of(sources, matcher.road);
  matcher.reflectors.mark(fixed, 1), matcher.reflectors.mark(moving, 2);

  const py::ssize_t count = candidates.shape(1);
  Numbers result({py::ssize_t(2), py::ssize_t(kColumns), count});
  double *const lengthwise = result.mutable_data(), *const slanted = lengthwise + kColumns * count;
  const double none[kColumns] = {HUGE_VAL, -1, NAN, NAN, NAN, 0, 0, NAN};
  for (int column = 0; column < 2 * kColumns; ++column)
    std::fill_n(lengthwise + column * count, count, none[column % kColumns]);

  py::gil_scoped_release released;
  for (py::ssize_t at = 0; at < count; ++at) {
    const Points image = images[at / Real::kCount].lane(at % Real::kCount);
    if (std::isnan(image.ground_speed.v[0])) continue;
    double least_lengthwise = HUGE_VAL, least_slanted = HUGE_VAL;
    for (std::size_t some = 0; some < targets.size(); ++some) {
      const Points& source = targets[some];
      const auto pairs = (source.range < image.range + rules.farther) &
                         (power(source.place - image.place) > rules.min_apart * rules.min_apart);
      if (!pairs.any()) continue;
      const int first = some * Real::kCount;
      matcher.keep_best(matcher.lengthwise(image, source, pairs), image, source, first,
                        least_lengthwise, lengthwise + at, count);
      matcher.keep_best(matcher.slanted(image, source, pairs), image, source, first, least_slanted,
                        slanted + at, count);
    }
  }
  return result;
}

}  // namespace mirrors

inline void define_mirrors(py::module_& module) { module.def("match_mirrors", mirrors::match); }

}  // namespace
}  // namespace ghost_filter
