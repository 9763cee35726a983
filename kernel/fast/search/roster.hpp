#pragma once

#include <cstdint>
#include <vector>

#include "fast/plan/plan.hpp"
#include "fast/runtime/task_graph.hpp"

namespace opmos::fast {

// The nodes that a sweep expects to visit: those of this window and the last.
class Roster {
 public:
  explicit Roster(const Plan& plan) : plan_(plan), window_of_(plan.node.size(), 0) {}

  void next_window() { ++window_; }
  // Threads may enrol different nodes at once.
  void enrol(Rank rank) { window_of_[rank] = window_; }
  // Strikes off the heads of a node's links. Other threads may be striking off the same.
  void strike_heads(Rank tail) {
    for (const auto& out : plan_.links_out(tail)) {
      __atomic_store_n(&window_of_[out.head], 0, __ATOMIC_RELAXED);
    }
  }
  bool has(Rank rank) const { return window_of_[rank] + 1 >= window_; }

  // A task for each node. A visit touches only its node's neighbours, so of two neighbours the
  // later in rank waits for the earlier. Every order that keeps to this gives the same labels.
  const TaskGraph& as_tasks(Pool& pool);
  Rank rank_of(std::size_t task) const { return ranks_[task]; }

 private:
  void link(TaskGraph::Task task);

  const Plan& plan_;
  std::uint32_t window_ = 2;
  ArenaVector<std::uint32_t> window_of_;  // for each rank, when it was last enrolled
  std::vector<Rank> ranks_;               // for each task
  std::vector<TaskGraph::Task> task_of_;  // for each rank that it has
  TaskGraph tasks_;
};

}  // namespace opmos::fast
