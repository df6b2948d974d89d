// Looks up other cells for each candidate velocity of a cell: `NumpyAmbiguity` in ambiguity.py.
#pragma once

#include <cmath>
#include <numeric>

#include "reader.hpp"

namespace ghost_filter {
namespace {

// Rows in buckets of range, so that those near any range lie side by side.
class RangeBuckets {
 public:
  template <typename Takes>
  RangeBuckets(const double* ranges, py::ssize_t count, double width, const Takes& takes) {
    double farthest = 0;
    for (py::ssize_t row = 0; row < count; ++row)
      if (std::isfinite(ranges[row])) farthest = std::max(farthest, ranges[row]);
    scale_ = 1 / std::max({1e-9, width, farthest / kMostBuckets});
    last_ = int(farthest * scale_);
    starts_.resize(last_ + 3);
    for (py::ssize_t row = 0; row < count; ++row) starts_[bucket(ranges[row]) + 2] += takes(row);
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    rows_.resize(starts_.back());
    for (py::ssize_t row = 0; row < count; ++row)
      if (takes(row)) rows_[starts_[bucket(ranges[row]) + 1]++] = int(row);
  }

  // Visits the rows within `gate` of `range`, and a few beside them.
  template <typename Visit>
  void near(double range, double gate, const Visit& visit) const {
    for (int i = starts_[bucket(range - gate)], end = starts_[bucket(range + gate) + 1]; i < end;
         ++i)
      visit(rows_[i]);
  }

  int size() const { return last_ + 1; }
  int bucket(double range) const {
    return int(std::min<double>(last_, std::max(0.0, range * scale_)));
  }

 private:
  static constexpr int kMostBuckets = 4096;
  double scale_;
  int last_;
  std::vector<int> starts_, rows_;
};

// Which of 64 parts of the Doppler span hold a cell near each range. Most candidates meet none.
class DopplerMasks {
 public:
  DopplerMasks(const RangeBuckets& buckets, double span)
      : buckets_(buckets), parts_(64 / span), masks_(buckets.size()) {}

  void add(double range, double gate, double velocity) {
    for (int i = buckets_.bucket(range - gate), last = buckets_.bucket(range + gate); i <= last;
         ++i)
      masks_[i] |= std::uint64_t(1) << part(velocity);
  }

  bool may_meet(double range, double velocity, double reach) const {
    const std::uint64_t mask = masks_[buckets_.bucket(range)];
    const int first = part(velocity - reach), count = int(std::min(62.0, 2 * reach * parts_)) + 2;
    return (mask >> first | mask << (-first & 63)) << (64 - count);
  }

 private:
  int part(double velocity) const {
    return std::int64_t(std::min(1e15, std::max(0.0, velocity * parts_ + 0x1p30))) & 63;
  }

  const RangeBuckets& buckets_;
  double parts_;
  std::vector<std::uint64_t> masks_;
};

inline py::tuple trace_back(const Numbers& ranges, const Numbers& velocities,
                            const Numbers& crossings, const Numbers& ages, const Indices& frames,
                            const Numbers& earlier_ranges, const Numbers& earlier_velocities,
                            py::handle tracing) {
  constexpr double kNoLikeness = 25;  // squared deviations
  const py::ssize_t count = ranges.size(), cells = frames.size();
  require(velocities.size() == count && crossings.size() == count && cells > 0 &&
              earlier_ranges.size() == cells && earlier_velocities.size() == cells,
          "the candidates' or the earlier cells' arrays differ in size");
  const auto number = [&](const char* name) { return field(tracing, name).cast<double>(); };
  const double span = number("span"), per_span = 1 / span, gate = number("range_gate");
  require(span > 0, "span must be positive");
  const double velocity_gate = number("velocity_gate"), per_error = 1 / number("range_error");
  const double crossing_error = number("crossing_error"), hit_odds = number("hit_odds");
  const double *range = ranges.data(), *velocity = velocities.data(), *crossing = crossings.data();
  const double *met_range = earlier_ranges.data(), *met_velocity = earlier_velocities.data();
  const std::int64_t *frame = frames.data(), newest = *std::min_element(frame, frame + cells);

  const std::vector<py::ssize_t> shape(ranges.shape(), ranges.shape() + ranges.ndim());
  Numbers all_odds(shape), all_latest(shape);
  Indices all_sightings(shape);
  double *odds = all_odds.mutable_data(), *latest = all_latest.mutable_data();
  std::int64_t* sightings = all_sightings.mutable_data();
  std::fill_n(odds, count, 1), std::fill_n(latest, count, 0), std::fill_n(sightings, count, 0);
  std::vector<double> then(count), bend(count);

  for (py::ssize_t index = 0; index < ages.size(); ++index) {
    const double age = ages.data()[index];
    const double least =
        std::pow(number("velocity_error"), 2) + std::pow(number("acceleration") * age, 2);
    for (py::ssize_t i = 0; i < count; ++i) {
      const double along = range[i] - velocity[i] * age;
      then[i] = std::sqrt(along * along + crossing[i] * age * age);
      bend[i] = crossing[i] * 2 * age / (range[i] + then[i]);
    }
    const RangeBuckets buckets(met_range, cells, gate / 2,
                               [&](auto row) { return frame[row] == index; });
    DopplerMasks masks(buckets, span);
    for (py::ssize_t row = 0; row < cells; ++row)
      if (frame[row] == index) masks.add(met_range[row], gate, met_velocity[row]);
    for (py::ssize_t i = 0; i < count; ++i) {
      if (std::isnan(then[i])) continue;
      const double variance = least + crossing_error * bend[i] * crossing_error * bend[i];
      const double reach = std::max(std::sqrt(kNoLikeness * variance), velocity_gate);
      if (!masks.may_meet(then[i], velocity[i] - bend[i], reach)) continue;
      double hit = 0;
      bool sighted = false;
      buckets.near(then[i], gate, [&](int row) {
        const double off = met_range[row] - then[i],
                     gap = met_velocity[row] - velocity[i] + bend[i];
        const double change = gap - span * std::nearbyint(gap * per_span);
        const bool within = std::abs(off) <= gate;
        sighted |= within & (std::abs(gap) < velocity_gate);
        if (within & (change * change < kNoLikeness * variance)) {
          const double miss = (off + change * age / 2) * per_error;
          const float distance = float(change * change / variance + miss * miss);
          hit += std::exp(-distance / 2) * std::sqrt(float(least / variance));
        }
      });
      hit = std::min(hit, 1.0);
      odds[i] *= 1 + hit_odds * hit, sightings[i] += sighted;
      if (index == newest) latest[i] = hit;
    }
  }
  return py::make_tuple(all_odds, all_latest, all_sightings);
}

inline Numbers votes_nearby(const Numbers& ranges, const Numbers& velocities,
                            const Numbers& voter_ranges, const Numbers& voter_velocities,
                            const Numbers& votes, double range_gate, double velocity_gate) {
  const py::ssize_t cells = ranges.size(), voters = votes.size();
  require(velocities.ndim() > 0 && velocities.shape(0) == cells && voter_ranges.size() == voters &&
              voter_velocities.size() == voters,
          "the cells' or the voters' arrays differ in size");
  const py::ssize_t width = cells ? velocities.size() / cells : 0;
  Numbers result(
      std::vector<py::ssize_t>(velocities.shape(), velocities.shape() + velocities.ndim()));
  std::fill_n(result.mutable_data(), result.size(), 0);
  const double *at = voter_ranges.data(), *moving = voter_velocities.data(), *vote = votes.data();
  const RangeBuckets buckets(at, voters, range_gate / 8, [](auto) { return true; });
  for (py::ssize_t cell = 0; cell < cells; ++cell) {
    const double range = ranges.data()[cell], *__restrict candidate =
                                                  velocities.data() + cell * width;
    double* __restrict sum = result.mutable_data() + cell * width;
    buckets.near(range, range_gate, [&](int row) {
      const double weight = std::abs(at[row] - range) <= range_gate ? vote[row] : 0,
                   v = moving[row];
      for (py::ssize_t i = 0; i < width; ++i)
        sum[i] += std::abs(candidate[i] - v) < velocity_gate ? weight : 0;
    });
  }
  return result;
}

inline void define_ambiguity(py::module_& module) {
  module.def("trace_back", trace_back).def("votes_nearby", votes_nearby);
}

}  // namespace
}  // namespace ghost_filter
