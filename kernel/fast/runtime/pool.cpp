#include "fast/runtime/pool.hpp"

#include <algorithm>
#include <bit>
#include <mutex>
#include <thread>
#include <utility>

#include "core/thread_clock.hpp"

namespace opmos::fast {
namespace {

// An idle thread looks for work this long before it sleeps: waking one takes longer than many
// loops last.
constexpr double kSpinSeconds = 2e-3;
constexpr int kLooksBetweenYields = 64;
// A search runs this long on one thread, so that a short one does not pay for starting another.
constexpr double kSecondsAlone = 2e-3;
constexpr double kThreadStartSeconds = 100e-6;  // for the model; see docs/solver.md

thread_local std::size_t this_thread = 0;
thread_local std::size_t this_depth = 0;
thread_local TimedTask* this_task = nullptr;
thread_local double this_lap = 0;

// This thread's CPU time since the last call.
float lap() {
  const double now = thread_seconds();
  return static_cast<float>(now - std::exchange(this_lap, now));
}

}  // namespace

Pool::Pool(std::size_t threads, const Stop& stop, bool measure)
    : members_(measure ? std::min(threads, usable_cores()) : threads),
      flow_(members_.size()),
      stop_(stop),
      spin_(members_.size() == 1 || members_.size() <= usable_cores()) {
  if (measure)
    replay_.emplace(threads, Overheads{kHandOverSeconds, kSecondsAlone, kThreadStartSeconds});
}

std::size_t Pool::thread() { return this_thread; }

void Pool::run(const std::function<void()>& lead) {
  std::exception_ptr error;
  this_thread = 0;
  this_depth = 0;
  if (measuring()) lap();
  {
    Arena arena(threads());
    arena_ = &arena;
    const Arena::Lease lease(arena, 0);
    if (!spin_) recruit();  // more threads than cores are not asked for to save time
    try {
      lead();
    } catch (...) {
      error = std::current_exception();
    }
    finished_ = true;
    wake_sleepers();
    dismiss_recruits();
    arena_ = nullptr;
  }
  if (replay_) replay_->add_serial(lap());
  if (error) std::rethrow_exception(error);
}

void Pool::report(Stats& stats) const {
  if (!replay_) return;
  stats["serial_share"] = replay_->serial_share();
  stats["critical_path_share"] = replay_->critical_path_share();
  stats["modelled_seconds"] = replay_->seconds();
  stats["oversubscribed"] = std::int64_t{replay_->cores() > threads()};
}

void Pool::leave_unmeasured(const std::function<void()>& work) {
  if (!replay_) return work();
  replay_->add_serial(lap());
  paused_ = true;
  work();
  paused_ = false;
  lap();
}

// Thread i starts threads 2i and 2i + 1.
void Pool::recruit() {
  Member& me = members_[this_thread];
  if (std::exchange(me.has_recruited, true)) return;
  for (std::size_t i = 0; i < me.recruits.size(); ++i) {
    const std::size_t thread = 2 * this_thread + i;
    if (thread == 0 || thread >= threads()) continue;
    try {
      me.recruits[i] = std::thread(&Pool::serve, this, thread);
    } catch (const std::exception&) {
      return;  // the system has no more threads to give, and the result does not need them
    }
  }
}

void Pool::serve(std::size_t thread) {
  const Arena::Lease lease(*arena_, thread);
  this_thread = thread;
  if (!spin_) recruit();
  help_until(0, [&] { return finished_.load(); });
  dismiss_recruits();
  members_[thread].cpu_seconds = team_cpu_seconds();
}

void Pool::dismiss_recruits() {
  auto& recruits = members_[this_thread].recruits;
  for (std::size_t i = 0; i < recruits.size(); ++i) {
    if (!recruits[i].joinable()) continue;
    recruits[i].join();
    charge_teammate(members_[2 * this_thread + i].cpu_seconds);
  }
}

void Pool::share(std::size_t count, Body body, const TaskGraph* graph) {
  if (!replay_ || paused_ || this_depth == kMaxDepth) return run_loop(count, body, graph, nullptr);
  Replay& replay = *replay_;
  const float before = lap();
  if (this_depth > 0) {
    this_task->loops.push_back({before, std::vector<TimedTask>(count)});
    run_loop(count, body, graph, this_task->loops.back().tasks.data());
  } else {
    std::vector<TimedTask> tasks(count);
    replay.add_serial(before);
    run_loop(count, body, graph, tasks.data());
    replay.add_loop(tasks, graph);
  }
  lap();
}

void Pool::run_loop(std::size_t count, Body body, const TaskGraph* graph, TimedTask* timed) {
  const std::size_t depth = this_depth;
  if ((threads() == 1 && timed == nullptr) || depth == kMaxDepth) {
    for (std::size_t i = 0; i < count; ++i) {
      throw_if_stopped();
      body.call(body.task, i);
    }
    return;
  }
  Loop loop{.body = body, .timed = timed, .unfinished = count};
  if (graph != nullptr) {
    run_graph(loop, *graph);
  } else {
    work_through({&loop, 0, count}, depth);
    help_until(depth, [&] { return loop.unfinished == 0; });
  }
  if (loop.failed) std::rethrow_exception(loop.error);
}

void Pool::run_graph(Loop& loop, const TaskGraph& graph) {
  flow_.prepare(graph);
  graph_loop_ = &loop;
  flow_.start(this_thread);
  if (loop.timed != nullptr && replay_) replay_->add_serial(lap());
  wake_sleepers();
  help_until(0, [&] { return loop.unfinished == 0; });
  graph_loop_ = nullptr;
}

// Runs a free task, and then those that this thread frees and no other takes.
bool Pool::help_with_graph() {
  Flow::Task task = graph_loop_ == nullptr ? kNone : flow_.take(this_thread);
  if (task == kNone) return false;
  Loop& loop = *graph_loop_;  // read again: the task may be of a newer graph
  std::size_t done = 0;
  for (; task != kNone; ++done) {
    run_task(loop, task, 0);
    const Flow::Task next = flow_.finish(task, this_thread);
    if (loop.timed != nullptr) loop.timed[task].after += lap();
    task = next;
    if (sleepers_ > 0 && flow_.has_queued(this_thread)) wake_sleepers();
  }
  if (loop.unfinished.fetch_sub(done) == done) wake_sleepers();
  return true;
}

void Pool::work_through(Tasks tasks, std::size_t depth) {
  Member& me = members_[this_thread];
  Backlog& backlog = me.backlogs[depth];
  Loop& loop = *tasks.loop;
  const std::size_t first = tasks.begin++;
  bool more = tasks.begin != tasks.end;
  if (more) {
    {
      const std::scoped_lock locked(backlog.lock);
      backlog.tasks = tasks;
      backlog.open = true;
    }
    me.depths_in_use |= 1U << depth;
    wake_sleepers();
  }
  std::size_t next = first;
  run_task(loop, next++, depth);
  while (more) {
    {
      const std::scoped_lock locked(backlog.lock);
      more = next != backlog.tasks.end;
      if (more && ++backlog.tasks.begin == backlog.tasks.end) backlog.open = false;
    }
    if (more) run_task(loop, next++, depth);
  }
  if (tasks.begin != tasks.end) me.depths_in_use &= ~(1U << depth);
  const std::size_t done = next - first;
  if (loop.unfinished.fetch_sub(done) == done) wake_sleepers();
}

void Pool::run_task(Loop& loop, std::size_t task, std::size_t depth) {
  const std::size_t outer_depth = std::exchange(this_depth, depth + 1);
  if (!members_[this_thread].has_recruited && age_.seconds() > kSecondsAlone) recruit();
  TimedTask* const outer_task = this_task;
  if (loop.timed != nullptr) {
    this_task = &loop.timed[task];
    lap();
  }
  try {
    if (!loop.failed.load(std::memory_order_relaxed)) {
      throw_if_stopped();
      loop.body.call(loop.body.task, task);
    }
  } catch (...) {
    if (!loop.failed.exchange(true)) loop.error = std::current_exception();
  }
  if (loop.timed != nullptr) this_task->after = lap();
  this_task = outer_task;
  this_depth = outer_depth;
}

// Calls take(backlog, depth) on other threads' open backlogs until it returns true.
template <class Take>
bool Pool::find_backlog(std::size_t least_depth, const Take& take) {
  for (std::size_t step = 1; step < threads(); ++step) {
    Member& other = members_[(this_thread + step) % threads()];
    // The outermost loop first: its tasks are the largest.
    for (auto used = other.depths_in_use >> least_depth << least_depth; used != 0;
         used &= used - 1) {
      const auto depth = static_cast<std::size_t>(std::countr_zero(used));
      if (other.backlogs[depth].open && take(other.backlogs[depth], depth)) return true;
    }
  }
  return false;
}

bool Pool::has_work(std::size_t least_depth) {
  for (std::size_t thread = 0; least_depth == 0 && thread < threads(); ++thread) {
    if (flow_.has_queued(thread)) return true;
  }
  return find_backlog(least_depth, [](Backlog&, std::size_t) { return true; });
}

bool Pool::help(std::size_t least_depth) {
  if (least_depth == 0 && help_with_graph()) return true;
  return find_backlog(least_depth, [&](Backlog& backlog, std::size_t depth) {
    std::unique_lock locked(backlog.lock, std::try_to_lock);
    Tasks& left = backlog.tasks;
    if (!locked || left.begin == left.end) return false;
    const Tasks taken{left.loop, left.begin + (left.end - left.begin) / 2, left.end};
    left.end = taken.begin;
    if (left.begin == left.end) backlog.open = false;
    locked.unlock();
    work_through(taken, depth);
    return true;
  });
}

template <class Done>
void Pool::help_until(std::size_t least_depth, const Done& done) {
  while (!done()) {
    const Stopwatch idle;
    bool found = false;
    do {
      for (int look = 0; look < (spin_ ? kLooksBetweenYields : 1) && !found; ++look) {
        found = done() || help(least_depth);
        if (!found) relax();
      }
      if (!found) std::this_thread::yield();
    } while (!found && spin_ && idle.seconds() < kSpinSeconds);
    if (found) continue;

    // Announce the sleep before the last look, so that news after that look is sure to wake it.
    const std::uint32_t seen = news_.value();
    ++sleepers_;
    if (!has_work(least_depth) && !done()) news_.await_change(seen, false);
    --sleepers_;
  }
}

void Pool::wake_sleepers() {
  if (sleepers_ > 0) news_.advance();
}

}  // namespace opmos::fast
