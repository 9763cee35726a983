#include "fast/search/roster.hpp"

namespace opmos::fast {

const TaskGraph& Roster::as_tasks(Pool& pool) {
  constexpr std::size_t kNodesPerTask = 256;
  ranks_.resize(window_of_.size());
  std::size_t count = 0;
  for (Rank rank = 0; rank < window_of_.size(); ++rank) {
    ranks_[count] = rank;
    count += has(rank) ? 1 : 0;
  }
  task_of_.resize(window_of_.size());
  tasks_.waits.resize(count);
  tasks_.slices.resize(count);
  std::size_t room = 0;
  for (TaskGraph::Task task = 0; task < count; ++task) {
    const Rank rank = ranks_[task];
    task_of_[rank] = task;
    tasks_.slices[task] = {room, room};
    room += plan_.links_in(rank).size() + plan_.links_out(rank).size();
  }
  tasks_.followers.resize(room);
  pool.each_range(count, kNodesPerTask, [&](std::size_t begin, std::size_t end) {
    for (std::size_t task = begin; task < end; ++task) link(static_cast<TaskGraph::Task>(task));
  });
  return tasks_;
}

// Each link is met from both of its ends, so no task need write to another.
void Roster::link(TaskGraph::Task task) {
  const Rank rank = ranks_[task];
  std::uint32_t waits = 0;
  const auto meet = [&](Rank neighbour) {
    if (!has(neighbour)) return;
    if (neighbour < rank) ++waits;
    if (neighbour > rank) tasks_.followers[tasks_.slices[task].end++] = task_of_[neighbour];
  };
  for (const auto& out : plan_.links_out(rank)) meet(out.head);
  for (const auto& in : plan_.links_in(rank)) meet(in.tail);
  tasks_.waits[task] = waits;
}

}  // namespace opmos::fast
