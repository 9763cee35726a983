#pragma once

#include <atomic>
#include <vector>

#include "core/network.hpp"
#include "core/team.hpp"
#include "fast/runtime/spin_lock.hpp"
#include "fast/runtime/task_graph.hpp"

namespace opmos::fast {

// Hands out the tasks of a graph as they come free. Each thread queues those that it frees, so a
// task tends to run where its input was made. kNone stands for no task.
class Flow {
 public:
  using Task = TaskGraph::Task;

  explicit Flow(std::size_t threads) : queues_(threads) {}

  // Every task of the last graph must have been finished.
  void prepare(const TaskGraph& graph);
  // Queues the tasks that wait for none. From here on nothing is allocated, so nothing can throw.
  void start(std::size_t thread);
  // The oldest in the thread's own queue, or else in another's.
  Task take(std::size_t thread);
  // Frees the task's followers. Returns the thread's next task, or kNone if its queue is empty.
  Task finish(Task task, std::size_t thread);
  bool has_queued(std::size_t thread) const { return queues_[thread].first != kNone; }

 private:
  struct alignas(kCacheLine) Queue {
    SpinLock lock;
    std::atomic<Task> first{kNone};
    Task last = kNone;
  };

  void push(Queue& queue, Task task);
  Task pop(Queue& queue);

  std::vector<Queue> queues_;
  const TaskGraph* graph_ = nullptr;
  std::vector<std::uint32_t> waits_;  // for each task; once it is queued, the next in its queue
};

}  // namespace opmos::fast
