// Points in overlapping sectors, each sorted by range: `NumpyIndex` in sector_index.py.
#pragma once

#include <cmath>
#include <numeric>

#include "reader.hpp"

namespace ghost_filter {
namespace {

class SectorIndex {
  using Entry = std::pair<double, std::int64_t>;  // a key, and its row

 public:
  SectorIndex(const Indices& rows, const Numbers& sines, const Numbers& ranges, double reach)
      : width_(2 * reach) {
    require(sines.size() == ranges.size(), "sine and range_ differ in size");
    const std::int64_t *begin = rows.data(), *end = begin + rows.size();
    const double *sine = sines.data(), *range = ranges.data();
    for (const std::int64_t* row = begin; row < end; ++row) {
      require(*row >= 0 && *row < ranges.size(), "a row is out of range");
      farthest_ = std::max(farthest_, range[*row] + 1);
    }
    std::vector<Entry> entries;
    entries.reserve(2 * rows.size());
    for (const std::int64_t* row = begin; row < end; ++row) {
      const double key = sector(sine[*row] - reach) + range[*row], next = key + 2 * farthest_;
      if (std::isfinite(next)) entries.insert(entries.end(), {{key, *row}, {next, *row}});
    }
    sort_into_buckets(entries);
  }

  py::tuple between(const Numbers& sines, const Numbers& near, const Numbers& far,
                    std::int64_t limit) const {
    std::vector<std::int64_t> queries, rows;
    each_span(sines, near, far, [&](py::ssize_t query, std::int64_t start, std::int64_t stop) {
      for (auto at = std::max(start, stop - std::max<std::int64_t>(limit, 0)); at < stop; ++at)
        queries.push_back(query), rows.push_back(entries_[at].second);
    });
    return py::make_tuple(Indices(queries.size(), queries.data()),
                          Indices(rows.size(), rows.data()));
  }

  Indices count(const Numbers& sines, const Numbers& near, const Numbers& far) const {
    Indices counts(sines.size());
    std::int64_t* out = counts.mutable_data();
    each_span(sines, near, far, [&](py::ssize_t query, std::int64_t start, std::int64_t stop) {
      out[query] = stop - start;
    });
    return counts;
  }

 private:
  double sector(double sine) const { return std::floor(sine / width_) * (2 * farthest_); }

  // Keys fall into equal buckets, so that a sort and a search each deal with only a few.
  std::size_t bucket(double key) const {
    const double place = (key - least_) * scale_;
    return place > 0 ? std::size_t(std::min(place, double(starts_.size() - 2))) : 0;
  }

  void sort_into_buckets(const std::vector<Entry>& entries) {
    starts_.assign(2 * entries.size() + 2, 0);
    if (entries.empty()) return;
    const auto [least, most] = std::minmax_element(entries.begin(), entries.end());
    least_ = least->first, scale_ = double(starts_.size() - 2) / (most->first - least_ + 1);
    for (const Entry& entry : entries) ++starts_[bucket(entry.first)];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    entries_.resize(entries.size());
    for (const Entry& entry : entries) entries_[--starts_[bucket(entry.first)]] = entry;
    for (std::size_t at = 0; at < entries_.size();) {
      const std::size_t stop = starts_[bucket(entries_[at].first) + 1];
      if (stop > at + 1) std::sort(entries_.begin() + at, entries_.begin() + stop);
      at = stop;
    }
  }

  template <typename IsBefore>
  std::int64_t search(double key, const IsBefore& is_before) const {
    const auto first = entries_.begin();
    const std::size_t at = bucket(key);
    const auto precedes = [&](const Entry& entry) { return is_before(entry.first, key); };
    return std::partition_point(first + starts_[at], first + starts_[at + 1], precedes) - first;
  }

  template <typename Visit>
  void each_span(const Numbers& sines, const Numbers& near, const Numbers& far,
                 const Visit& visit) const {
    const py::ssize_t size = sines.size(), near_step = near.size() == size;
    require((near_step || near.size() == 1) && far.size() == size, "the queries differ in size");
    const double *sine = sines.data(), *nearest = near.data(), *farthest = far.data();
    for (py::ssize_t query = 0; query < size; ++query) {
      const double base = sector(sine[query]);
      const double low = base + std::min(std::max(nearest[query * near_step], 0.0), farthest_);
      const double high = base + std::min(std::max(farthest[query], 0.0), farthest_);
      if (low <= high) {
        visit(query, search(low, std::less<>()), search(high, std::less_equal<>()));
      } else {
        visit(query, 0, 0);
      }
    }
  }

  double width_, farthest_ = 1, least_ = 0, scale_ = 0;
  std::vector<Entry> entries_;
  std::vector<std::size_t> starts_;
};

inline void define_sector_index(py::module_& module) {
  py::class_<SectorIndex>(module, "SectorIndex", py::module_local())
      .def(py::init<const Indices&, const Numbers&, const Numbers&, double>())
      .def("between", &SectorIndex::between)
      .def("count", &SectorIndex::count);
}

}  // namespace
}  // namespace ghost_filter
