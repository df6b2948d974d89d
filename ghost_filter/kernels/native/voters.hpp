// The points of a scan as they vote on the radar's velocity: `_Voters` in own_motion.py.
#pragma once

#include <complex>
#include <numeric>
#include <vector>

#include "lanes.hpp"
#include "reader.hpp"

namespace ghost_filter {
namespace {

using Planar = std::complex<double>;  // x + iy
using Floats = Lanes<float>;

struct Search {
  double span, max_speed, patch, doppler_error, azimuth_error, gate, min_angle;
  int pairs, max_trials, screeners, rounds, steps;
  double damping, least_left;
};

inline double total(const Floats& lanes) {
  float sum = 0;
  for (int lane = 0; lane < Floats::kCount; ++lane) sum += lanes.v[lane];
  return sum;
}

// One number per point, padded with zeros to whole vectors.
struct Column : std::vector<Floats> {
  explicit Column(int count) : std::vector<Floats>((count + Floats::kCount - 1) / Floats::kCount) {}
  float get(int i) const { return (*this)[i / Floats::kCount].v[i % Floats::kCount]; }
  void set(int i, float value) { (*this)[i / Floats::kCount].v[i % Floats::kCount] = value; }
};

inline double total(const Column& column) {
  return total(std::accumulate(column.begin(), column.end(), Floats()));
}

// Draws points, each as often as its vote is large.
class Lottery {
 public:
  Lottery(const Column& votes, int count) : running_(count) {
    double sum = 0;
    for (int i = 0; i < count; ++i) running_[i] = sum += votes.get(i);
  }

  int operator()(double quantile) const {
    const double wanted = (quantile - int(quantile)) * running_.back();
    return std::lower_bound(running_.begin(), running_.end() - 1, wanted) - running_.begin();
  }

 private:
  std::vector<double> running_;
};

class Voters {
  static constexpr float kWide = 1.5;
  static constexpr int kPatchesOut = 63, kSide = 2 * kPatchesOut + 1;
  static constexpr double kPicks[] = {0.7548776662466927, 0.5698402909980532};

 public:
  struct Normal {
    double xx, xy, yy;
    Planar pull;
  };

  // Fills `place`. `elevation` may be null.
  Voters(const double* range, const double* azimuth, const double* elevation, const double* doppler,
         int count, const Search& search, Planar* place)
      : vote(count), search_(search), x_(count), y_(count), closing_(count), count_(count) {
    Column turns(count), tilts(count);
    for (int i = 0; i < count; ++i) {
      turns.set(i, azimuth[i] / (2 * kPi)), closing_.set(i, -doppler[i]);
      if (elevation) tilts.set(i, elevation[i] / (2 * kPi));
    }
    for (std::size_t k = 0; k < x_.size(); ++k) {
      const ComplexLanes<float> ray = phasor(tilts[k]).re * phasor(turns[k]);
      x_[k] = ray.re, y_[k] = ray.im;
    }
    const auto index = [&](double metres) {
      const double patches = metres / search.patch;  // NaN ends up outermost, too
      const double inside =
          patches < kPatchesOut ? std::max<double>(patches, -kPatchesOut) : kPatchesOut;
      return int(inside + kPatchesOut + 0.5);
    };
    std::vector<std::uint16_t> counts(kSide * kSide), patch(count);
    for (int i = 0; i < count; ++i) {
      place[i] = range[i] * ray(i);
      ++counts[patch[i] = index(place[i].real()) * kSide + index(place[i].imag())];
    }
    for (int i = 0; i < count; ++i) vote.set(i, 1.0f / counts[patch[i]]);
  }

  Column fits(Planar velocity) const {
    Column fits(count_);
    for (std::size_t k = 0; k < vote.size(); ++k) fits[k] = fit(errors(velocity, k), 1);
    return fits;
  }

  double backing(Planar velocity, const Column& votes) const {
    Floats sum;
    for (std::size_t k = 0; k < vote.size(); ++k) sum += votes[k] * fit(errors(velocity, k), 1);
    return total(sum);
  }

  void drop_explained(Planar velocity, Column& votes) const {
    for (std::size_t k = 0; k < vote.size(); ++k)
      votes[k] = where(fit(errors(velocity, k), kWide) > 0.f, 0.f, votes[k]);
  }

  std::vector<Planar> trials(const Column& votes) const {
    const Lottery drawn(votes, count_);
    const double span = search_.span, most = search_.max_speed;
    const int wraps = span ? std::ceil(most / span) : 0;
    const auto closing = [&](int i) {
      return span ? std::remainder(closing_.get(i), span) : closing_.get(i);
    };
    std::vector<Planar> trials;
    for (int pick = 1; pick <= search_.pairs && int(trials.size()) < search_.max_trials; ++pick) {
      const int one = drawn(pick * kPicks[0]), other = drawn(pick * kPicks[1]);
      const Planar a = ray(one), b = ray(other);
      const double apart = a.real() * b.imag() - a.imag() * b.real();
      if (!(std::abs(apart) > search_.min_angle)) continue;
      const Planar by_one = Planar(b.imag(), -b.real()) / apart,
                   by_other = Planar(-a.imag(), a.real()) / apart;
      const Planar unwrapped = closing(one) * by_one + closing(other) * by_other;
      for (int i = -wraps; i <= wraps; ++i)
        for (int j = -wraps; j <= wraps; ++j) {
          const Planar v = unwrapped + (span * i) * by_one + (span * j) * by_other;
          if (v.real() * v.real() + v.imag() * v.imag() < most * most) trials.push_back(v);
        }
    }
    return int(trials.size()) > search_.pairs ? screened(trials, drawn) : trials;
  }

  Planar refined(Planar velocity) const {
    for (int i = 0; i < search_.steps; ++i) velocity += step(velocity);
    return velocity;
  }

  Planar step(Planar velocity, float offset = 0) const {
    const auto [bare_xx, xy, bare_yy, pull] = normal(velocity, offset);
    const double xx = bare_xx + search_.damping, yy = bare_yy + search_.damping;
    return Planar(yy * pull.real() - xy * pull.imag(), xx * pull.imag() - xy * pull.real()) /
           (xx * yy - xy * xy);
  }

  Normal normal(Planar velocity, float offset = 0) const {
    Floats xx, xy, yy, pull_x, pull_y;
    for (std::size_t k = 0; k < vote.size(); ++k) {
      const Errors off = errors(velocity, k);
      const Floats tukey = fit(off, kWide), weight = vote[k] * tukey * tukey / off.variance;
      const Floats x = weight * x_[k], y = weight * y_[k];
      const Floats error = offset ? Floats(offset) : where(tukey > 0.f, off.error, 0.f);
      xx += x * x_[k], xy += x * y_[k], yy += y * y_[k], pull_x += x * error, pull_y += y * error;
    }
    return {total(xx), total(xy), total(yy), {total(pull_x), total(pull_y)}};
  }

  double spread(Planar velocity) const {
    Floats sum;
    for (std::size_t k = 0; k < vote.size(); ++k)
      sum += vote[k] * sqrt(errors(velocity, k).variance);
    return total(sum);
  }

  Column vote;

 private:
  struct Errors {
    Floats error, variance;
  };

  Planar ray(int i) const { return {x_.get(i), y_.get(i)}; }

  Errors errors(Planar velocity, std::size_t k) const {
    return errors(float(velocity.real()), float(velocity.imag()), x_[k], y_[k], closing_[k]);
  }

  Errors errors(Floats vx, Floats vy, Floats x, Floats y, Floats closing) const {
    constexpr float kRounder = 0x1.8p23;  // adding it drops the fraction
    const float span = search_.span, least = search_.doppler_error * search_.doppler_error;
    const Floats across = float(search_.azimuth_error) * (vy * x - vx * y);
    Floats error = closing - vx * x - vy * y;
    if (span) error -= span * ((error * (1 / span) + kRounder) - kRounder);
    return {error, least + across * across};
  }

  Floats fit(const Errors& off, float gates) const {
    const float gate = gates * search_.gate;
    return max(1.f - off.error * off.error / (off.variance * (gate * gate)), 0.f);
  }

  // Here each lane holds another trial.
  std::vector<Planar> screened(const std::vector<Planar>& trials, const Lottery& drawn) const {
    const int count = trials.size();
    Column vx(count), vy(count), score(count);
    for (int t = 0; t < count; ++t) vx.set(t, trials[t].real()), vy.set(t, trials[t].imag());
    for (int pick = 1; pick <= search_.screeners; ++pick) {
      const int i = drawn(pick * kPicks[0]);
      const Floats x = x_.get(i), y = y_.get(i), closing = closing_.get(i);
      for (std::size_t k = 0; k < score.size(); ++k)
        score[k] += fit(errors(vx[k], vy[k], x, y, closing), 1);
    }
    std::vector<std::pair<float, int>> ranks(count);
    for (int t = 0; t < count; ++t) ranks[t] = {-score.get(t), t};
    std::nth_element(ranks.begin(), ranks.begin() + search_.pairs, ranks.end());
    ranks.resize(search_.pairs);
    std::sort(ranks.begin(), ranks.end(), [](auto a, auto b) { return a.second < b.second; });
    std::vector<Planar> passed;
    for (const auto& rank : ranks) passed.push_back(trials[rank.second]);
    return passed;
  }

  const Search search_;
  Column x_, y_, closing_;
  const int count_;
};

}  // namespace
}  // namespace ghost_filter
