// The walk down decision trees: `NumpyTrees` in trees.py.
//
// Rows go side by side, one in each lane, and meet every split of a tree, parents first. Each holds
// the leftmost leaf that it can still reach. So it has come to a split if it holds that split's
// leftmost leaf, and to go right is to take the leftmost leaf of that side. Nothing branches.
#pragma once

#include "vectors.hpp"

namespace ghost_filter {
namespace {

class Trees {
 public:
  // Nodes are [node, (feature, threshold, next if at most, next if above, next if missing, value)].
  Trees(const Singles& nodes, const Indices& roots) {
    require(nodes.ndim() == 2 && nodes.shape(1) == 6 && nodes.shape(0) <= 1 << 24,
            "nodes has the wrong shape");
    std::vector<bool> is_taken(nodes.shape(0));
    for (py::ssize_t tree = 0; tree < roots.size(); ++tree)
      add_tree(nodes.data(), roots.data()[tree], is_taken);
  }

  Numbers sums(const Singles& values) const {
    Numbers result(rows_of(values));
    double* sum = result.mutable_data();
    std::fill_n(sum, result.size(), 0.0);
    for_each_block(values, [&](auto used, const Pack* columns, py::ssize_t start, int count) {
      add_leaves<used>(columns, sum + start, count);
    });
    return result;
  }

  Singles shares(const Singles& values) const {
    const py::ssize_t rows = rows_of(values), width = values.shape(1);
    Singles result({rows, width});
    float* share = result.mutable_data();
    for_each_block(values, [&](auto used, const Pack* columns, py::ssize_t start, int count) {
      std::vector<Pack> gained(width * used);
      add_gains<used>(columns, gained.data());
      for (int row = 0; row < count; ++row)
        for (py::ssize_t feature = 0; feature < width; ++feature)
          *share++ = gained[feature * used + row / kPack][row % kPack];
    });
    return result;
  }

 private:
  static constexpr int kVectors = 4, kRows = kVectors * kPack, kMostFeatures = 1 << 12;

  struct Split {
    std::int32_t column;  // twice the feature, and one more if a missing value counts as above
    float threshold;
    std::int32_t leftmost, leftmost_above;
  };
  struct Gain {  // the values of a split's children, less its own
    float at_most, above;
  };
  struct Tree {
    std::int32_t end_of_splits, leftmost;
  };

  void add_tree(const float* nodes, double root, std::vector<bool>& is_taken) {
    const auto node_at = [&](double index) {
      require(index >= 0 && index < is_taken.size(), "a node is out of range");
      return nodes + 6 * std::size_t(index);
    };
    const std::int32_t leftmost = leaves_.size();
    std::vector<std::pair<double, int>> open{{root, -1}};  // and the split that it is above
    while (!open.empty()) {
      const auto [index, parent] = open.back();
      open.pop_back();
      const float* node = node_at(index);
      require(!is_taken[index], "a node has two parents");
      is_taken[index] = true;
      const float at_most = node[2], above = node[3], missing = node[4], value = node[5];
      if (parent >= 0) splits_[parent].leftmost_above = leaves_.size();
      if (at_most == index) {
        leaves_.push_back(value);
        continue;
      }
      require(node[0] >= 0 && node[0] < kMostFeatures, "a feature is out of range");
      require(std::isfinite(node[1]), "a threshold is not finite");
      require(missing == at_most || missing == above, "missing values take a third way");
      const std::int32_t feature = node[0];
      features_ = std::max(features_, feature + 1);
      open.emplace_back(above, splits_.size()), open.emplace_back(at_most, -1);
      splits_.push_back(
          {2 * feature + (missing == above), node[1], std::int32_t(leaves_.size()), 0});
      gains_.push_back({node_at(at_most)[5] - value, node_at(above)[5] - value});
    }
    trees_.push_back({std::int32_t(splits_.size()), leftmost});
  }

  py::ssize_t rows_of(const Singles& values) const {
    require(values.ndim() == 2 && values.shape(1) >= features_, "values has the wrong shape");
    return values.shape(0);
  }

  // Calls `visit(vectors in use, the rows' values [column, vector], first row, rows)`.
  template <typename Visit>
  void for_each_block(const Singles& values, Visit visit) const {
    const py::ssize_t count = values.shape(0), width = values.shape(1);
    const float* rows = values.data();
    py::gil_scoped_release released;
    std::vector<Pack> columns(2 * features_ * kVectors);
    for (py::ssize_t start = 0; start < count; start += kRows) {
      const int some = std::min<py::ssize_t>(kRows, count - start);
      for (int feature = 0; feature < features_; ++feature) {
        Pack* low = &columns[2 * feature * kVectors];
        for (int row = 0; row < some; ++row)
          low[row / kPack][row % kPack] = rows[(start + row) * width + feature];
        // NaN is above no threshold.
        for (int at = 0; at < kVectors; ++at)
          low[kVectors + at] = low[at] == low[at] ? low[at] : Pack{} + HUGE_VALF;
      }
      const auto with = [&](auto used) { visit(used, columns.data(), start, some); };
      switch ((some - 1) / kPack) {
        case 0: with(std::integral_constant<int, 1>()); break;
        case 1: with(std::integral_constant<int, 2>()); break;
        case 2: with(std::integral_constant<int, 3>()); break;
        default: with(std::integral_constant<int, kVectors>());
      }
    }
  }

  template <int kUsed>
  void add_leaves(const Pack* columns, double* sums, int count) const {
    std::int32_t next = 0;
    for (const Tree tree : trees_) {
      IntPack leaf[kUsed];
      for (int at = 0; at < kUsed; ++at) leaf[at] = tree.leftmost - IntPack{};
      for (; next < tree.end_of_splits; ++next) {
        const Split split = splits_[next];
        for (int at = 0; at < kUsed; ++at) {
          const Pack values = columns[split.column * kVectors + at];
          const IntPack turns = (values > split.threshold) & (leaf[at] == split.leftmost);
          leaf[at] = turns ? split.leftmost_above - IntPack{} : leaf[at];
        }
      }
      std::int32_t reached[kUsed * kPack];
      for (int at = 0; at < kUsed; ++at) {
        const IntPack copy = leaf[at];  // so that `leaf` can stay in registers
        std::memcpy(reached + at * kPack, &copy, sizeof copy);
      }
      for (int row = 0; row < count; ++row) sums[row] += leaves_[reached[row]];
    }
  }

  // `gained` is [feature, vector].
  template <int kUsed>
  void add_gains(const Pack* columns, Pack* gained) const {
    std::int32_t next = 0;
    for (const Tree tree : trees_) {
      IntPack leaf[kUsed];
      for (int at = 0; at < kUsed; ++at) leaf[at] = tree.leftmost - IntPack{};
      for (; next < tree.end_of_splits; ++next) {
        const Split split = splits_[next];
        const Pack at_most = gains_[next].at_most - Pack{}, above = gains_[next].above - Pack{};
        for (int at = 0; at < kUsed; ++at) {
          const IntPack is_here = leaf[at] == split.leftmost;
          const IntPack is_above = columns[split.column * kVectors + at] > split.threshold;
          Pack& sum = gained[(split.column >> 1) * kUsed + at];
          sum += is_here ? is_above ? above : at_most : Pack{};
          leaf[at] = is_here & is_above ? split.leftmost_above - IntPack{} : leaf[at];
        }
      }
    }
  }

  std::int32_t features_ = 1;
  std::vector<Tree> trees_;
  std::vector<Split> splits_;
  std::vector<Gain> gains_;
  std::vector<float> leaves_;
};

inline void define_trees(py::module_& module) {
  py::class_<Trees>(module, "Trees", py::module_local())
      .def(py::init<const Singles&, const Indices&>())
      .def("sums", &Trees::sums)
      .def("shares", &Trees::shares);
}

}  // namespace
}  // namespace ghost_filter
