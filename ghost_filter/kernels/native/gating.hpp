// The points within a gate about each query: `search_gates` in gating.py.
// Queries of like range go side by side, one in each lane, past the points that any may reach.
#pragma once

#include "vectors.hpp"

namespace ghost_filter {
namespace {

struct Gate {
  float before, beyond, width, angle, speed, range_drift, side_drift, acceleration;
  float newest, oldest, aside, nearest;
};

struct Cloud {
  const float *range, *azimuth, *velocity, *strength, *age, *frame, *row;
};

struct Queries {
  Pack range, azimuth, velocity, row;
};

struct Matches {
  IntPack points{}, frames{}, closest = IntPack{} - 1;  // a bit for each frame
  Pack strongest = Pack{} - HUGE_VALF, least = Pack{} + HUGE_VALF;
};

// Those of the queries that are numbers, roughly in the order of their range.
inline std::vector<int> by_range(const float* range, const float* azimuth, const float* velocity,
                                 int count) {
  std::vector<int> usable;
  usable.reserve(count);
  float low = HUGE_VALF, high = -HUGE_VALF;
  for (int query = 0; query < count; ++query)
    if (std::isfinite(range[query] + azimuth[query] + velocity[query])) {
      usable.push_back(query);
      low = std::min(low, range[query]), high = std::max(high, range[query]);
    }
  const double scale = count / (double(high) - low + 1e-9);
  const auto bucket = [&](int query) { return index_within((range[query] - low) * scale, count); };
  std::vector<int> starts(count + 2), order(usable.size());
  for (const int query : usable) ++starts[bucket(query) + 1];
  for (int at = 0; at <= count; ++at) starts[at + 1] += starts[at];
  for (const int query : usable) order[starts[bucket(query)]++] = query;
  return order;
}

// `close` is room for as many indices as there are `points`.
template <bool kAside>
Matches match_lanes(const Cloud cloud, const int* points, int count, const Queries queries,
                    const Gate gate, float span, int* close) {
  const auto side_of = [&](int at) {
    return magnitude(cloud.azimuth[at] - queries.azimuth) * cloud.range[at];
  };
  const auto half_width_of = [&](int at) {
    return gate.width + gate.angle * cloud.range[at] + gate.side_drift * cloud.age[at];
  };
  const auto is_placed = [&](int at) {
    const Pack offset = cloud.range[at] - queries.range;
    const float drift = gate.range_drift * cloud.age[at];
    return (kAside ? side_of(at) > half_width_of(at) : side_of(at) <= half_width_of(at)) &
           (offset >= -gate.before - drift) & (offset <= gate.beyond + drift);
  };
  // Most points are in no lane's gate. They are sifted out with no branch to mispredict.
  int kept = 0;
  for (int index = 0; index < count; ++index) {
    close[kept] = points[index];
    kept += any(is_placed(points[index]));
  }
  Matches found;
  for (int index = 0; index < kept; ++index) {
    const int at = close[index];
    const float age = cloud.age[at], frame = cloud.frame[at];
    const Pack change = wrapped(cloud.velocity[at] - queries.velocity, span) /
                        (gate.speed + gate.acceleration * age);
    const IntPack inside = is_placed(at) & (magnitude(change) <= 1) &
                           (queries.row != (frame == 0 ? cloud.row[at] : NAN));
    const Pack along = (cloud.range[at] - queries.range) /
                       (std::max(gate.before, gate.beyond) + gate.range_drift * age);
    const Pack across = kAside ? Pack{} : side_of(at) / half_width_of(at);
    const Pack distance = along * along + across * across + change * change;
    const IntPack closer = inside & (distance < found.least);
    const Pack strength = cloud.strength[at] - Pack{};
    found.points = inside ? found.points + 1 : found.points;
    found.frames = inside ? found.frames | int(1u << index_within(frame, 31)) : found.frames;
    found.strongest = inside & (strength > found.strongest) ? strength : found.strongest;
    found.least = closer ? distance : found.least;
    found.closest = closer ? at - IntPack{} : found.closest;
  }
  return found;
}

// `points` is [(range, azimuth, velocity, strength, age, frame, row), point], sorted by range.
inline Singles search_gates(const Singles& points, const Singles& queries, const py::tuple& limits,
                            float span) {
  require(points.ndim() == 2 && points.shape(0) == 7, "cloud has the wrong shape");
  require(queries.ndim() == 2 && queries.shape(0) == 4, "queries has the wrong shape");
  require(points.shape(1) <= 1 << 24 && queries.shape(1) <= 1 << 24, "there are too many points");
  const int size = points.shape(1), count = queries.shape(1);
  const auto gate =
      std::apply([](auto... limit) { return Gate{float(limit)...}; }, numbers_of<12>(limits));
  const auto row = [&](int which) { return points.data() + which * size; };
  const Cloud cloud{row(0), row(1), row(2), row(3), row(4), row(5), row(6)};
  const float *range = queries.data(), *azimuth = range + count, *velocity = azimuth + count;
  const float* own = velocity + count;

  Singles result({5, count});
  float* out = result.mutable_data();
  for (const float none : {0.f, 0.f, -HUGE_VALF, HUGE_VALF, -1.f})
    out = std::fill_n(out, count, none);
  out = result.mutable_data();

  py::gil_scoped_release released;
  std::vector<int> room(2 * size + 1);
  int *const admitted = room.data(), *const close = admitted + size, *end = admitted;
  float most_age = 0;
  for (int at = 0; at < size; ++at) {
    *end = at;
    end += (cloud.frame[at] >= gate.newest) & (cloud.frame[at] <= gate.oldest) &
           (cloud.range[at] >= gate.nearest);
  }
  if (end == admitted) return result;
  if (gate.range_drift) most_age = *std::max_element(cloud.age, cloud.age + size);
  const float slack = gate.range_drift * most_age + 1e-3f;  // and room for rounding

  const std::vector<int> order = by_range(range, azimuth, velocity, count);
  for (std::size_t start = 0; start < order.size(); start += kPack) {
    const int some = std::min<std::size_t>(kPack, order.size() - start);
    Queries lanes{};
    float low = HUGE_VALF, high = -HUGE_VALF;
    for (int lane = 0; lane < kPack; ++lane) {
      const int query = order[start + std::min(lane, some - 1)];
      lanes.range[lane] = range[query], lanes.azimuth[lane] = azimuth[query];
      lanes.velocity[lane] = velocity[query], lanes.row[lane] = own[query];
      low = std::min(low, range[query]), high = std::max(high, range[query]);
    }
    low -= gate.before + slack, high += gate.beyond + slack;
    int* first = std::partition_point(admitted, end, [&](int at) { return cloud.range[at] < low; });
    int* last = std::partition_point(first, end, [&](int at) { return cloud.range[at] <= high; });
    const auto match = gate.aside ? match_lanes<true> : match_lanes<false>;
    const Matches found = match(cloud, first, last - first, lanes, gate, span, close);
    for (int lane = 0; lane < some; ++lane) {
      float* to = out + order[start + lane];
      to[0] = found.points[lane], to[count] = __builtin_popcount(found.frames[lane]);
      to[2 * count] = found.strongest[lane], to[3 * count] = std::sqrt(found.least[lane]);
      to[4 * count] = found.closest[lane];
    }
  }
  return result;
}

inline void define_gating(py::module_& module) { module.def("search_gates", search_gates); }

}  // namespace
}  // namespace ghost_filter
