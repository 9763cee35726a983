#include "fast/runtime/replay.hpp"

#include <algorithm>
#include <bit>

namespace opmos::fast {

Replay::Replay(std::size_t cores, Overheads overheads) : overheads_(overheads), cores_(cores) {
  for (std::size_t core = 1; core < cores; ++core) {
    resume(core,
           overheads.alone + overheads.thread_start * static_cast<double>(std::bit_width(core)));
  }
}

void Replay::add_serial(double seconds) {
  now_ += seconds;
  work_ += seconds;
  serial_ += seconds;
  critical_path_ += seconds;
}

void Replay::add_loop(std::span<const TimedTask> tasks, const TaskGraph* graph) {
  critical_path_ += longest_chain(tasks, graph);
  flow_.graph = graph;
  if (graph != nullptr) {
    start_flow(tasks, *graph);
  } else {
    cores_[0].stack.push_back({tasks.data(), tasks.data() + tasks.size(), 0, 0, 0});
  }
  resume(0, 0);
  while (!cores_[0].stack.empty()) {
    const auto [time, core] = events_.top();
    events_.pop();
    now_ = std::max(now_, time);  // a helper may have started during serial work
    advance(core);
  }
}

// Also adds the task to the work.
double Replay::chain_of(const TimedTask& task) {
  double own = task.after;
  double in_loops = 0;
  for (const auto& loop : task.loops) {
    own += loop.before;
    in_loops += longest_chain(loop.tasks, nullptr);
  }
  work_ += own;
  return own + in_loops;
}

double Replay::longest_chain(std::span<const TimedTask> tasks, const TaskGraph* graph) {
  std::vector<double> starts(graph != nullptr ? tasks.size() : 0);
  double longest = 0;
  for (std::size_t task = 0; task < tasks.size(); ++task) {
    double end = chain_of(tasks[task]);
    if (graph != nullptr) {
      end += starts[task];
      for (const auto next : graph->followers_of(task)) starts[next] = std::max(starts[next], end);
    }
    longest = std::max(longest, end);
  }
  return longest;
}

// The first core owns a loop in which each task is a part that has yet to be taken.
void Replay::start_flow(std::span<const TimedTask> tasks, const TaskGraph& graph) {
  cores_[0].stack.push_back({nullptr, nullptr, 0, 0, 0, tasks.size()});
  cores_[0].stack.back().part_done = true;
  flow_.tasks = tasks.data();
  flow_.waits = graph.waits;
  for (std::size_t task = 0; task < tasks.size(); ++task) {
    if (flow_.waits[task] == 0) queue(task, 0);
  }
  offer_freed();
}

void Replay::free_followers(std::size_t task, std::size_t core) {
  for (const auto next : flow_.graph->followers_of(task)) {
    if (--flow_.waits[next] == 0) queue(next, core);
  }
  offer_freed();
}

void Replay::queue(std::size_t task, std::size_t core) {
  cores_[core].freed.push_back(task);
  ++flow_.freed;
}

// One task is left for the core that freed it.
void Replay::offer_freed() {
  for (std::size_t i = idle_.size(); i-- > 0 && flow_.freed > 1;) {
    if (least_depth(idle_[i]) != 0) continue;
    take_freed(idle_[i]);
    wake(i);
  }
}

// The oldest in its own queue, or else in another's.
void Replay::take_freed(std::size_t core) {
  std::size_t from = core;
  while (cores_[from].freed.empty()) from = (from + 1) % cores_.size();
  const TimedTask* task = flow_.tasks + cores_[from].freed.front();
  cores_[from].freed.pop_front();
  --flow_.freed;
  cores_[core].stack.push_back({task, task + 1, 0, 0, 0});
  resume(core, from == core ? 0 : overheads_.hand_over);
}

void Replay::wake(std::size_t place_in_idle) {
  cores_[idle_[place_in_idle]].idle = false;
  idle_.erase(idle_.begin() + static_cast<std::ptrdiff_t>(place_in_idle));
}

// Takes a core as far as it can go without time passing.
void Replay::advance(std::size_t core) {
  auto& stack = cores_[core].stack;
  while (!stack.empty()) {
    Frame& top = stack.back();
    if (top.task != nullptr) {
      if (top.loops_done == top.task->loops.size()) {
        return resume(core, std::exchange(top.task, nullptr)->after);
      }
      const TimedTask::Loop& loop = top.task->loops[top.loops_done];
      if (!std::exchange(top.at_loop, !top.at_loop)) return resume(core, loop.before);
      ++top.loops_done;
      const TimedTask* first = loop.tasks.data();
      stack.push_back({first, first + loop.tasks.size(), top.depth + 1, core, stack.size()});
    } else if (top.next != top.end) {
      top.task = top.next++;
      top.loops_done = 0;
      update_backlog(core);
    } else if (!top.part_done) {
      finish_part(core);
    } else if (top.parts == 0) {
      stack.pop_back();
      if (core == 0 && stack.empty()) return;
    } else {
      break;
    }
  }
  if (least_depth(core) == 0 && flow_.freed != 0) return take_freed(core);
  if (steal(core)) return;
  cores_[core].idle = true;
  idle_.push_back(core);
}

void Replay::finish_part(std::size_t core) {
  auto& stack = cores_[core].stack;
  const Frame part = stack.back();
  stack.back().part_done = true;
  Core& owner = cores_[part.owner];
  const bool was_last = --owner.stack[part.owner_frame].parts == 0;
  if (part.owner != core || part.owner_frame + 1 != stack.size()) stack.pop_back();
  if (was_last && owner.idle && part.owner_frame + 1 == owner.stack.size()) {
    owner.idle = false;
    std::erase(idle_, part.owner);
    resume(part.owner, overheads_.hand_over);
  }
  if (flow_.graph != nullptr && part.depth == 0) {
    free_followers(static_cast<std::size_t>(part.end - flow_.tasks) - 1, core);
  }
}

// For a core that has just started a task: it offers the rest of its part, if there is any.
void Replay::update_backlog(std::size_t core) {
  const std::size_t index = cores_[core].stack.size() - 1;
  Frame& frame = cores_[core].stack[index];
  const bool offered = std::exchange(frame.offered, true);
  if (offered && frame.next == frame.end) std::erase(backlogs_, Backlog{core, index});
  if (offered || frame.next == frame.end) return;
  backlogs_.push_back({core, index});
  for (std::size_t i = idle_.size(); i-- > 0 && frame.next != frame.end;) {
    const std::size_t thief = idle_[i];
    if (least_depth(thief) <= frame.depth && steal(thief)) wake(i);
  }
}

// Takes the later half of the outermost backlog that the thief may touch.
bool Replay::steal(std::size_t thief) {
  Frame* victim = nullptr;
  Backlog robbed{};
  const std::size_t least = least_depth(thief);
  for (const Backlog& backlog : backlogs_) {
    Frame& frame = cores_[backlog.core].stack[backlog.frame];
    if (frame.depth < least || (victim != nullptr && frame.depth >= victim->depth)) continue;
    victim = &frame;
    robbed = backlog;
  }
  if (victim == nullptr) return false;
  const Frame taken{victim->next + (victim->end - victim->next) / 2, victim->end, victim->depth,
                    victim->owner, victim->owner_frame};
  victim->end = taken.next;
  if (victim->next == victim->end) std::erase(backlogs_, robbed);
  ++cores_[taken.owner].stack[taken.owner_frame].parts;
  cores_[thief].stack.push_back(taken);
  resume(thief, overheads_.hand_over);
  return true;
}

std::size_t Replay::least_depth(std::size_t core) const {
  return cores_[core].stack.empty() ? 0 : cores_[core].stack.back().depth;
}

void Replay::resume(std::size_t core, double delay) { events_.emplace(now_ + delay, core); }

}  // namespace opmos::fast
