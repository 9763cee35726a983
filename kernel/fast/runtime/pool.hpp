#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <exception>
#include <functional>
#include <optional>
#include <thread>
#include <vector>

#include "core/result.hpp"
#include "core/stop.hpp"
#include "core/stopwatch.hpp"
#include "core/team.hpp"
#include "fast/runtime/flow.hpp"
#include "fast/runtime/memory.hpp"
#include "fast/runtime/replay.hpp"
#include "fast/runtime/spin_lock.hpp"

namespace opmos::fast {

// Thrown out of a loop when a stop has been requested.
struct Stopped : std::exception {};

// Threads that share the tasks of nested loops. A loop's owner works through them in order, and an
// idle thread takes the later half of what another has left. So a loop costs almost nothing when
// everyone else is busy, and similar loops tend to give a thread the data that it had before.
//
// Threads start only when there is work for them: the first helper once the search has lasted
// a moment, and two more whenever a new helper finds its first task.
class Pool {
 public:
  // With `measure` it times its tasks, and replays them on a core for each of `threads`. It then
  // starts no more threads than there are cores.
  Pool(std::size_t threads, const Stop& stop, bool measure);

  // Calls `lead`, which may start loops. Buffers must not outlive the call.
  void run(const std::function<void()>& lead);

  std::size_t threads() const { return members_.size(); }
  // The calling thread's number, below threads().
  static std::size_t thread();
  bool measuring() const { return replay_.has_value(); }
  // Adds what a finished run measured, if anything.
  void report(Stats& stats) const;
  // For work that is known to be long. Call it outside any loop.
  void start_helpers() { recruit(); }
  // Runs work that is no part of `search_seconds`, and so of what is measured. Call it outside any
  // loop.
  void leave_unmeasured(const std::function<void()>& work);

  void throw_if_stopped() const {
    if (heed_stop_ && stop_.requested()) throw Stopped();
  }
  // Off for the work that makes a result of a stopped search. Call it outside any loop.
  void heed_stop(bool heed) { heed_stop_ = heed; }

  // Calls task(i) for every i below count, and rethrows what any of them threw. While it waits, a
  // thread takes only tasks of loops that are nested at least as deeply.
  template <class Task>
  void each(std::size_t count, const Task& task) {
    if (count == 1) {
      task(0);
    } else if (count > 1) {
      share(count, body_of(task), nullptr);
    }
  }

  // The same for a graph's tasks, each after those that it waits for. Call it outside any loop.
  template <class Task>
  void each_in(const TaskGraph& graph, const Task& task) {
    share(graph.size(), body_of(task), &graph);
  }

  // Calls task(begin, end) on consecutive ranges of `grain` that cover [0, count).
  template <class Task>
  void each_range(std::size_t count, std::size_t grain, const Task& task) {
    each((count + grain - 1) / grain,
         [&](std::size_t i) { task(i * grain, std::min(count, (i + 1) * grain)); });
  }

 private:
  static constexpr std::size_t kMaxDepth = 24;

  struct Body {
    const void* task;
    void (*call)(const void*, std::size_t);
  };

  template <class Task>
  static Body body_of(const Task& task) {
    return {&task, [](const void* t, std::size_t i) { (*static_cast<const Task*>(t))(i); }};
  }

  // Lives on its owner's stack until every task is done.
  struct alignas(kCacheLine) Loop {
    Body body;
    TimedTask* timed;  // for each task, if they are measured
    std::atomic<bool> failed{false};
    std::exception_ptr error{};
    alignas(kCacheLine) std::atomic<std::size_t> unfinished;
  };

  struct Tasks {
    Loop* loop = nullptr;
    std::size_t begin = 0;
    std::size_t end = 0;
  };

  // Tasks that a thread has yet to start.
  struct alignas(kCacheLine) Backlog {
    SpinLock lock;
    std::atomic<bool> open{false};  // whether there are any, for a look without the lock
    Tasks tasks;
  };

  struct alignas(kCacheLine) Member {
    std::atomic<std::uint32_t> depths_in_use{0};  // a bit for each backlog
    std::array<Backlog, kMaxDepth> backlogs;
    bool has_recruited = false;
    double cpu_seconds = 0;  // with its recruits', once it has ended
    std::array<std::thread, 2> recruits;
  };

  void recruit();
  void serve(std::size_t thread);
  void dismiss_recruits();
  void share(std::size_t count, Body body, const TaskGraph* graph);
  void run_loop(std::size_t count, Body body, const TaskGraph* graph, TimedTask* timed);
  void run_graph(Loop& loop, const TaskGraph& graph);
  bool help_with_graph();
  void work_through(Tasks tasks, std::size_t depth);
  void run_task(Loop& loop, std::size_t task, std::size_t depth);
  template <class Take>
  bool find_backlog(std::size_t least_depth, const Take& take);
  bool has_work(std::size_t least_depth);
  bool help(std::size_t least_depth);
  template <class Done>
  void help_until(std::size_t least_depth, const Done& done);
  void wake_sleepers();

  Signal news_;
  alignas(kCacheLine) std::atomic<std::size_t> sleepers_{0};
  std::vector<Member> members_;
  Flow flow_;
  std::atomic<Loop*> graph_loop_{nullptr};  // while a graph is being run
  const Stop& stop_;
  Arena* arena_ = nullptr;
  Stopwatch age_;
  std::optional<Replay> replay_;
  std::atomic<bool> finished_{false};
  bool paused_ = false;
  bool spin_;
  bool heed_stop_ = true;
};

}  // namespace opmos::fast
