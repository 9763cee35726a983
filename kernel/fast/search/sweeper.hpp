#pragma once

#include <algorithm>
#include <new>

#include "core/options.hpp"
#include "fast/search/dispatcher.hpp"

namespace opmos::fast {

template <class Value>
struct Outcome {
  Buffer<Value> solutions;
  Tally tally;
  std::int64_t windows = 0;
  bool complete = false;
  bool outgrown = false;
};

// The search's outer loop: it takes the keys a window at a time, and sweeps each window through the
// graph until no candidate within it is left.
template <class Front>
class Sweeper {
 public:
  using Value = typename Front::Value;

  Sweeper(const Job& job, const typename Front::Tools& tools, Steps& steps)
      : job_(job),
        plan_(job.plan),
        stride_(tools.layout.stride),
        labels_(job, tools, steps),
        agenda_(labels_.agenda()),
        visitor_(job, tools, labels_),
        dispatcher_(job, labels_, visitor_, window_),
        pace_(job.problem, job.options.num_pop) {}

  Outcome<Value> run() {
    Outcome<Value> outcome;
    try {
      for (window_.first = agenda_.least_key(); window_.first != kNever;
           window_.first = agenda_.least_key()) {
        auto& goal = labels_.goal();
        solutions_ = goal.first_at_or_above(window_.first, goal.settled, stride_);
        // The key is the objective to minimize, so no later solution can be better.
        if (job_.query.minimize && solutions_ != 0) break;
        open_window();
        visitor_.settle_before(window_.first);
        search_window();
        pace_.finish(tally_);
        outcome.tally += std::exchange(tally_, {});
        ++outcome.windows;
      }
      outcome.complete = true;
    } catch (const Stopped&) {
      outcome.complete = false;
    } catch (const Outgrown&) {
      outcome.outgrown = true;
    } catch (const std::bad_alloc&) {
      job_.stop.request(Status::kMemoryLimit);
    }
    outcome.tally += tally_;
    outcome.tally += dispatcher_.take_tally();
    outcome.solutions = take_solutions(outcome.complete && window_.first == kNever);
    return outcome;
  }

 private:
  static constexpr Value kNever = Agenda<Value>::kNever;
  static constexpr double kOvershoot = 4;     // a window this far past its target is cut short
  static constexpr double kFlood = 1.0 / 32;  // of that, at one node

  // Labels that are not settled may yet be dominated, unless every key has been searched.
  Buffer<Value> take_solutions(bool all_keys) {
    const auto proved = [&](Rank rank, std::uint32_t known) {
      auto& node = labels_.at(rank);
      node.rows.resize((all_keys ? node.end : std::max(node.settled, known)) * stride_);
      return std::move(node.rows);
    };
    const Problem& problem = job_.problem;
    const auto goal = static_cast<Rank>(plan_.node.size() - 1);
    if (!problem.has_many_targets()) return proved(goal, solutions_);
    // Each row goes from f to g, and gains its target in place of its link.
    Buffer<Value> solutions;
    for (Rank rank = 0; rank < goal; ++rank) {
      const Node node = plan_.node[rank];
      if (!problem.is_target(node)) continue;
      Buffer<Value> rows = proved(rank, 0);
      for (Value* row = rows.begin(); row != rows.end(); row += stride_) {
        for (std::size_t lane = 0; lane < problem.objectives; ++lane) {
          row[lane] -= static_cast<Value>(problem.heuristic(node)[plan_.objective[lane]]);
        }
        row[stride_ - 1] = static_cast<Value>(problem.target[node]);
      }
      std::ranges::copy(rows, solutions.extend(rows.size()));
    }
    return solutions;
  }

  void report_progress(std::int64_t labels) {
    if (Progress* progress = job_.options.progress; progress != nullptr) {
      progress->labels.fetch_add(labels, std::memory_order_relaxed);
      progress->solutions.store(solutions_, std::memory_order_relaxed);
    }
  }

  void open_window() {
    const Cost room = kNever - 1 - window_.first;
    window_.last = window_.first + static_cast<Value>(std::min(pace_.width() - 1, room));
    agenda_.open_window(window_.last);
  }

  // Arcs against a sweep may leave candidates behind it, for another.
  void search_window() {
    dispatcher_.next_window();
    allowance_ = kOvershoot * pace_.target();
    const auto end = static_cast<Rank>(plan_.node.size());
    for (Rank next = 0; (next = agenda_.first_ready(0, end)) != end;) {
      const std::int64_t before = tally_.candidates;
      if (plan_.is_deep() && pace_.expects_large_visits()) {
        dispatcher_.visit_roster(kFlood * allowance_);
        count_visits();
      } else {
        for (; next != end; next = agenda_.first_ready(plan_.level_end[next], end)) {
          dispatcher_.visit_level(next);
          count_visits();
        }
      }
      pace_.finish_sweep(tally_.candidates - before);
    }
  }

  void count_visits() {
    const Tally visits = dispatcher_.take_tally();
    report_progress(visits.accepted);
    tally_ += visits;
    if (static_cast<double>(tally_.accepted) <= allowance_) return;
    allowance_ *= 2;
    pace_.narrow();
    open_window();
  }

  const Job& job_;
  const Plan& plan_;
  std::size_t stride_;
  Labels<Front> labels_;
  Agenda<Value>& agenda_;
  Visitor<Front> visitor_;
  Window<Value> window_{};
  Dispatcher<Front> dispatcher_;
  Pace pace_;
  std::uint32_t solutions_ = 0;  // below the window, and so proved
  Tally tally_;                  // of this window
  double allowance_ = 0;         // the labels that it may accept before it is cut short
};

}  // namespace opmos::fast
