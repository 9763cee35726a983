#include "fast/runtime/flow.hpp"

#include <mutex>

namespace opmos::fast {

void Flow::prepare(const TaskGraph& graph) {
  graph_ = &graph;
  waits_ = graph.waits;
}

void Flow::start(std::size_t thread) {
  for (Task task = 0; task < graph_->size(); ++task) {
    if (graph_->waits[task] == 0) push(queues_[thread], task);
  }
}

Flow::Task Flow::take(std::size_t thread) {
  Task task = kNone;
  for (std::size_t step = 0; step < queues_.size() && task == kNone; ++step) {
    task = pop(queues_[(thread + step) % queues_.size()]);
  }
  return task;
}

Flow::Task Flow::finish(Task task, std::size_t thread) {
  Task next = pop(queues_[thread]);
  for (const Task follower : graph_->followers_of(task)) {
    if (__atomic_sub_fetch(&waits_[follower], 1, __ATOMIC_ACQ_REL) != 0) continue;
    if (next == kNone) {
      next = follower;
    } else {
      push(queues_[thread], follower);
    }
  }
  return next;
}

void Flow::push(Queue& queue, Task task) {
  waits_[task] = kNone;
  const std::scoped_lock locked(queue.lock);
  if (queue.first.load(std::memory_order_relaxed) == kNone) {
    queue.first = task;
  } else {
    waits_[queue.last] = task;
  }
  queue.last = task;
}

Flow::Task Flow::pop(Queue& queue) {
  if (queue.first.load(std::memory_order_relaxed) == kNone) return kNone;
  const std::scoped_lock locked(queue.lock);
  const Task task = queue.first.load(std::memory_order_relaxed);
  if (task != kNone) queue.first.store(waits_[task], std::memory_order_relaxed);
  return task;
}

}  // namespace opmos::fast
