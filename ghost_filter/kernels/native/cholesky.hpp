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
        for (int k = 0; k < column; ++k) sum.subtract_product(at(row, k), conj(at(column, k)));
        if (row == column) inverse_diagonal_[row] = 1 / sqrt(max(real(sum), smallest));
        at(row, column) = inverse_diagonal_[column] * sum;
      }
    }
  }

  // x <- inverse(L) x. Two rows at a time share their loads.
  template <typename Value>
  void forward(Value* x) {
    if (size_ % 2) x[0] = inverse_diagonal_[0] * x[0];
    for (int row = size_ % 2; row < size_; row += 2) {
      const Element *upper = &at(row, 0), *lower = &at(row + 1, 0);
      Value one = x[row], next = x[row + 1];
      for (int k = 0; k < row; ++k) {
        const Value solved = in_register(x[k]);
        one.subtract_product(in_register(upper[k]), solved);
        next.subtract_product(in_register(lower[k]), solved);
      }
      x[row] = one = inverse_diagonal_[row] * one;
      next.subtract_product(lower[row], one);
      x[row + 1] = inverse_diagonal_[row + 1] * next;
    }
  }

  // x <- inverse(L^H) x
  template <typename Value>
  void backward(Value* x) {
    for (int row = size_ - 1; row >= 0; --row) {
      Value sum = x[row];
      for (int k = size_ - 1; k > row; --k)
        sum.subtract_product(conj(in_register(at(k, row))), x[k]);
      x[row] = inverse_diagonal_[row] * sum;
    }
  }

  template <typename Value>
  void solve(Value* x) {
    forward(x);
    backward(x);
  }

 private:
  int stride_, size_ = 0;
  std::vector<Element> lower_;
  std::vector<Lanes<Real>> inverse_diagonal_;
};

}  // namespace ghost_filter
