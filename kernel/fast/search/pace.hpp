#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "core/problem.hpp"

namespace opmos::fast {

struct Tally {
  void operator+=(const Tally& other) {
    visits += other.visits;
    candidates += other.candidates;
    repeat_rows += other.repeat_rows;
    accepted += other.accepted;
  }

  std::int64_t visits = 0;
  std::int64_t candidates = 0;
  std::int64_t repeat_rows = 0;  // handled by visits to nodes with labels from the same window
  std::int64_t accepted = 0;
};

// Chooses the width of each window. Wide windows make large batches, which are cheaper per label
// and give threads more to share; but solutions prune only in later windows, and arcs against the
// sweep bring more candidates late. It reads counts and no clock, so searches are repeatable.
class Pace {
 public:
  Pace(const Problem& problem, std::size_t num_pop)
      : least_(static_cast<double>(num_pop != 0 ? num_pop
                                                : std::max(kLeastLabels, problem.nodes / 2))),
        share_(num_pop != 0 ? 0 : share_for(problem.objectives)),
        large_visit_(problem.objectives <= 2 ? 48 : 16),
        nodes_(static_cast<std::int64_t>(problem.nodes)) {}

  Cost width() const { return static_cast<Cost>(width_); }

  // The labels that a window should accept.
  double target() const { return std::max(least_, share_ * accepted_); }

  // For a window that has overshot. The labels may lie in a sliver of it, so each cut is deeper.
  void narrow() {
    width_ = std::max(1.0, width_ / cut_);
    cut_ = std::min(cut_ * cut_ * cut_, kWidest);
  }

  // Whether the coming sweep's visits will repay a task each, to judge by the last window. A later
  // sweep skips most nodes, which is cheap, so it needs less. Listing the tasks looks at every
  // node.
  bool expects_large_visits() const {
    const std::size_t sweep = sweeps_.size();
    const std::int64_t enough = large_visit_ * last_visits_;
    return sweep < last_sweeps_.size() && last_sweeps_[0] > enough &&
           last_sweeps_[sweep] > std::max(enough, nodes_) / 8;
  }

  void finish_sweep(std::int64_t candidates) { sweeps_.push_back(candidates); }

  void finish(const Tally& window) {
    last_sweeps_.swap(sweeps_);
    sweeps_.clear();
    last_visits_ = window.visits;
    const auto accepted = static_cast<double>(window.accepted);
    const double by_size = target() / (accepted + 1);
    const double by_repeats = kRepeatsPerCandidate * static_cast<double>(window.candidates + 16) /
                              static_cast<double>(window.repeat_rows + 1);
    const double change = std::clamp(std::min(by_size, by_repeats), 0.5, 2.0);
    width_ = std::clamp(width_ * change, 1.0, kWidest);
    cut_ = 2;
    accepted_ += accepted;
  }

 private:
  static constexpr std::size_t kLeastLabels = 1024;
  static constexpr double kWidest = 0x1p62;
  static constexpr double kRepeatsPerCandidate = 0.4;

  // The more objectives, the less solutions prune, and so the less a wide window wastes.
  static double share_for(std::size_t objectives) {
    const auto count = static_cast<double>(objectives);
    return std::clamp(count * (count - 2) / 40, 0.1, 2.0);
  }

  double least_;
  double share_;              // of all the labels accepted before
  std::int64_t large_visit_;  // in candidates: about a microsecond's work
  std::int64_t nodes_;
  double width_ = 1;
  double cut_ = 2;
  double accepted_ = 0;
  std::vector<std::int64_t> sweeps_;  // the candidates of each in this window
  std::vector<std::int64_t> last_sweeps_;
  std::int64_t last_visits_ = 0;
};

}  // namespace opmos::fast
