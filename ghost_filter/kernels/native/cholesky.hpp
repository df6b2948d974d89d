// Small Hermitian systems, one in each lane.
#pragma once

#include <limits>
#include <vector>

#include "lanes.hpp"

namespace ghost_filter {

template <typename Real, typename Element>
class Cholesky {
 public:
  explicit Cholesky(int capacity)
      : stride_(capacity), lower_(capacity * capacity), inverse_diagonal_(capacity) {}

  // Fill the lower triangle through this, then call factor().
  Element& at(int row, int column) { return lower_[row * stride_ + column]; }

  void factor(int size) {
    constexpr Real kSmallestPivot = 8 * std::numeric_limits<Real>::epsilon();
    size_ = size;
    for (int column = 0; column < size; ++column) {
      const Lanes<Real> smallest = kSmallestPivot * real(at(column, column));
      for (int row = column; row < size; ++row) {
        Element sum = at(row, column);
        for (int k = 0; k < column; ++k) sum -= at(row, k) * conj(at(column, k));
        if (row == column) inverse_diagonal_[row] = 1 / sqrt(max(real(sum), smallest));
        at(row, column) = inverse_diagonal_[column] * sum;
      }
    }
  }

  // x <- inverse(L) x. Each step updates all later rows, so that none waits for another.
  template <typename Value>
  void forward(Value* x) {
    for (int k = 0; k < size_; ++k) {
      const Value solved = x[k] = inverse_diagonal_[k] * x[k];
      for (int row = k + 1; row < size_; ++row) x[row] -= at(row, k) * solved;
    }
  }

  // x <- inverse(L L^H) x
  template <typename Value>
  void solve(Value* x) {
    forward(x);
    for (int k = size_ - 1; k >= 0; --k) {
      const Value solved = x[k] = inverse_diagonal_[k] * x[k];
      for (int row = 0; row < k; ++row) x[row] -= conj(at(k, row)) * solved;
    }
  }

 private:
  int stride_, size_ = 0;
  std::vector<Element> lower_;
  std::vector<Lanes<Real>> inverse_diagonal_;
};

}  // namespace ghost_filter
