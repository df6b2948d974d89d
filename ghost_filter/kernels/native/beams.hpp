// The beams of a row of antennas towards the sines of a grid, which come in opposite pairs.
// Opposite sines have conjugate phasors, and so have antennas at one distance from the row's
// middle. The row is therefore folded at its middle, and one set of products serves all four.
#pragma once

#include <algorithm>
#include <cstring>
#include <vector>

#include "batch.hpp"
#include "lanes.hpp"

namespace ghost_filter {

template <typename Real>
class Beams {
  using Value = Lanes<Real>;
  using Complex = ComplexLanes<Real>;
  static constexpr double kSamePlace = 1e-9;  // wavelengths
  static constexpr int kBlock = 3;            // sines at a time: their sums fill twelve registers

 public:
  int size;  // of a folded row: for each distance, a sum and a difference

  Beams(const std::vector<double>& positions, const Grid& grid)
      : count_(grid.middle + 1), stride_((count_ + kBlock) / Value::kCount + 1),
        slots_(positions.size()), signs_(positions.size()) {
    const std::vector<double> distances = assign_slots(positions);
    size = 2 * int(distances.size());
    std::vector<Value> sines(stride_);
    for (int i = 0; i < count_; ++i)
      sines[i / Value::kCount].v[i % Value::kCount] = grid.sines[grid.middle + i];
    stride_ *= Value::kCount;
    table_.resize(size * stride_);
    for (int slot = 0; slot < size; slot += 2)
      for (int i = 0; i < stride_; i += Value::kCount) {
        const Complex turn = phasor(Real(distances[slot / 2]) * sines[i / Value::kCount]);
        std::memcpy(&table_[slot * stride_ + i], &turn.re, sizeof(Value));
        std::memcpy(&table_[(slot + 1) * stride_ + i], &turn.im, sizeof(Value));
      }
  }

  // The steps are those from one value to the next in memory.
  void fold(const Complex* values, int step, Complex* folded, int folded_step) const {
    for (int slot = 0; slot < size; ++slot) folded[slot * folded_step] = {};
    for (std::size_t a = 0; a < slots_.size(); ++a) {
      folded[slots_[a] * folded_step] += values[a * step];
      folded[(slots_[a] + 1) * folded_step] += signs_[a] * values[a * step];
    }
  }

  // The beams of a folded row at the sine of this index from the middle, and at its opposite.
  void form(const Complex* folded, int step, int index, Complex& ahead, Complex& opposite) const {
    Complex even, odd;
    for (int slot = 0; slot < size; slot += 2) {
      even += table_[slot * stride_ + index] * folded[slot * step];
      odd += table_[(slot + 1) * stride_ + index] * folded[(slot + 1) * step];
    }
    ahead = even - times_j(odd), opposite = even + times_j(odd);
  }

  // The beams' powers [index][side], from the index `first` on.
  std::vector<Value> room_for_powers() const { return std::vector<Value>(2 * (count_ + kBlock)); }
  void sweep(const Complex* folded, int first, Value* powers) const {
    for (int index = first; index < count_; index += kBlock) {
      Complex even[kBlock], odd[kBlock];
      const Real* cosines = &table_[index];
      for (int slot = 0; slot < size; slot += 2, cosines += 2 * stride_) {
        const Complex sum = in_register(folded[slot]);
        for (int i = 0; i < kBlock; ++i) even[i] += cosines[i] * sum;
        const Complex difference = in_register(folded[slot + 1]);
        for (int i = 0; i < kBlock; ++i) odd[i] += cosines[stride_ + i] * difference;
      }
      for (int i = 0; i < kBlock; ++i) {
        powers[2 * (index + i)] = power(even[i] - times_j(odd[i]));
        powers[2 * (index + i) + 1] = power(even[i] + times_j(odd[i]));
      }
    }
  }

 private:
  // Returns the distinct distances from the middle.
  std::vector<double> assign_slots(const std::vector<double>& positions) {
    const auto [least, most] = std::minmax_element(positions.begin(), positions.end());
    std::vector<double> distances;
    for (std::size_t a = 0; a < positions.size(); ++a) {
      const double offset = positions[a] - (*least + *most) / 2, distance = std::abs(offset);
      const auto same = std::find_if(distances.begin(), distances.end(), [&](double known) {
        return std::abs(known - distance) < kSamePlace;
      });
      slots_[a] = 2 * int(same - distances.begin());
      signs_[a] = offset < 0 ? -1 : 1;
      if (same == distances.end()) distances.push_back(distance);
    }
    return distances;
  }

  int count_, stride_;
  std::vector<int> slots_;
  std::vector<Real> signs_, table_;  // the table is [slot][index]: cosines and sines in turn
};

}  // namespace ghost_filter
