#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "core/stopwatch.hpp"
#include "fast/search/roster.hpp"
#include "fast/search/visitor.hpp"

namespace opmos::fast {

// Shares a sweep's visits among the threads. Who makes a visit, and when, may depend on the clock.
// What it finds does not.
template <class Front>
class Dispatcher {
 public:
  using Value = typename Front::Value;

  // Each visit is made within `window`, as it then stands.
  Dispatcher(const Job& job, Labels<Front>& labels, Visitor<Front>& visitor,
             const Window<Value>& window)
      : plan_(job.plan),
        pool_(job.pool),
        labels_(labels),
        agenda_(labels.agenda()),
        visitor_(visitor),
        window_(window),
        roster_(plan_),
        workers_(pool_.threads()),
        seconds_per_visit_(plan_.node.size()) {}

  void next_window() { roster_.next_window(); }

  // Visits the ready nodes from `begin` to the end of its level.
  void visit_level(Rank begin) {
    visit_level(begin, [](Rank) { return true; });
  }

  // A whole sweep, in which levels are no barriers. A node that is woken and is not on the roster
  // is left for the next sweep, on one thread too. No running total can cut such a sweep short
  // without depending on timing, so it stops at each node that gains over `flood` labels.
  void visit_roster(double flood) {
    const auto end = static_cast<Rank>(plan_.node.size());
    agenda_.for_each_ready(0, end, [&](Rank rank) { roster_.enrol(rank); });
    const auto dam = [&](Rank rank) {
      if (labels_.at(rank).end - labels_.at(rank).settled > flood) roster_.strike_heads(rank);
    };
    if (is_shared()) {
      has_shared_ = true;
      return pool_.each_in(roster_.as_tasks(pool_), [&](std::size_t task) {
        const Rank rank = roster_.rank_of(task);
        if (!roster_.has(rank) || !agenda_.take(rank, true)) return;
        roster_.enrol(rank);
        labels_.prefetch_rows(rank);
        visit({&rank, 1}, true);
        dam(rank);
      });
    }
    for (Rank next = 0; (next = agenda_.first_ready(next, end)) != end;
         next = plan_.level_end[next]) {
      visit_level(next, [&](Rank rank) { return roster_.has(rank); });
      std::ranges::for_each(due_, dam);
    }
  }

  // Of the visits since the last call.
  Tally take_tally() {
    const std::size_t threads = std::exchange(has_shared_, false) ? workers_.size() : 1;
    Tally tally;
    for (Worker<Value>& worker : std::span(workers_).first(threads)) {
      tally += std::exchange(worker.tally, {});
    }
    return tally;
  }

 private:
  static constexpr double kSecondsWorthSharing = 12e-6;
  static constexpr double kSecondsPerTask = 3e-6;

  bool is_shared() const { return pool_.threads() > 1 || pool_.measuring(); }

  template <class Admits>
  void visit_level(Rank begin, const Admits& admits) {
    pool_.throw_if_stopped();
    const Rank end = plan_.level_end[begin];
    due_.clear();
    agenda_.for_each_ready(begin, end, [&](Rank rank) {
      if (!admits(rank)) return;
      agenda_.take(rank, false);
      roster_.enrol(rank);
      due_.push_back(rank);
    });
    if (!due_.empty()) visit_due(seconds_per_visit_[end - 1]);
  }

  void visit_due(float& level_pace) {
    // The same level in the last window is the best guide, but there may not have been one.
    const double per_visit = level_pace > 0 ? level_pace : latest_seconds_per_visit_;
    const auto visits = static_cast<double>(due_.size());
    std::size_t tasks = 1;
    const Stopwatch clock;
    if (is_shared() && per_visit * visits > kSecondsWorthSharing) {
      const auto grain = static_cast<std::size_t>(kSecondsPerTask / per_visit) + 1;
      tasks = (due_.size() + grain - 1) / grain;
      has_shared_ = true;
      pool_.each_range(due_.size(), grain, [&](std::size_t from, std::size_t to) {
        visit(std::span(due_).subspan(from, to - from), true);
      });
    } else {
      visit(due_, false);
    }
    const auto busy = static_cast<double>(std::min(tasks, pool_.threads()));
    latest_seconds_per_visit_ = level_pace = static_cast<float>(clock.seconds() * busy / visits);
  }

  void visit(std::span<const Rank> nodes, bool concurrent) {
    Worker<Value>& worker = workers_[Pool::thread()];
    worker.concurrent = concurrent;
    visitor_.visit_all(nodes, window_, worker);
  }

  const Plan& plan_;
  Pool& pool_;
  Labels<Front>& labels_;
  Agenda<Value>& agenda_;
  Visitor<Front>& visitor_;
  const Window<Value>& window_;
  Roster roster_;
  std::vector<Worker<Value>> workers_;
  std::vector<Rank> due_;
  std::vector<float> seconds_per_visit_;  // for each level, at its last rank
  float latest_seconds_per_visit_ = 0;
  bool has_shared_ = false;  // since the tally was last taken
};

}  // namespace opmos::fast
