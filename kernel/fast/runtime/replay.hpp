#pragma once

#include <cstddef>
#include <deque>
#include <functional>
#include <queue>
#include <span>
#include <utility>
#include <vector>

#include "fast/runtime/task_graph.hpp"

namespace opmos::fast {

// A task's own CPU time, in the pieces that lie between its loops.
struct TimedTask {
  struct Loop {
    float before;
    std::vector<TimedTask> tasks;
  };

  std::vector<Loop> loops;
  float after = 0;
};

// What sharing work costs, in seconds.
struct Overheads {
  double hand_over;
  double alone;         // before the first helper is started
  double thread_start;  // for each generation of helpers
};

// Plays a search's measured tasks again on any number of cores, by the rules of Pool.
class Replay {
 public:
  Replay(std::size_t cores, Overheads overheads);

  // The search, in order: its time outside any loop, and its outermost loops.
  void add_serial(double seconds);
  void add_loop(std::span<const TimedTask> tasks, const TaskGraph* graph = nullptr);

  std::size_t cores() const { return cores_.size(); }
  double seconds() const { return now_; }
  double serial_share() const { return serial_ / work_; }
  // Of the longest chain of tasks that wait for each other.
  double critical_path_share() const { return critical_path_ / work_; }

 private:
  // One level of a core's stack: its part of a loop, and its place in the task that it is on.
  struct Frame {
    const TimedTask* next;  // the tasks that it has yet to start
    const TimedTask* end;
    std::size_t depth;
    std::size_t owner;        // the core that began the loop,
    std::size_t owner_frame;  // and that core's frame for it
    std::size_t parts = 1;    // in that frame, the parts of the loop that are unfinished
    bool offered = false;
    bool part_done = false;
    const TimedTask* task = nullptr;
    std::size_t loops_done = 0;
    bool at_loop = false;  // the piece before the next loop has been run
  };

  struct Core {
    std::vector<Frame> stack;
    std::deque<std::size_t> freed;  // tasks of the graph
    bool idle = false;
  };

  struct Backlog {
    std::size_t core;
    std::size_t frame;
    bool operator==(const Backlog&) const = default;
  };

  struct GraphInPlay {
    const TaskGraph* graph = nullptr;
    const TimedTask* tasks = nullptr;
    std::vector<std::uint32_t> waits;
    std::size_t freed = 0;  // in all the cores' queues
  };

  double chain_of(const TimedTask& task);
  double longest_chain(std::span<const TimedTask> tasks, const TaskGraph* graph);
  void start_flow(std::span<const TimedTask> tasks, const TaskGraph& graph);
  void free_followers(std::size_t task, std::size_t core);
  void queue(std::size_t task, std::size_t core);
  void offer_freed();
  void take_freed(std::size_t core);
  void wake(std::size_t place_in_idle);
  void advance(std::size_t core);
  void finish_part(std::size_t core);
  void update_backlog(std::size_t core);
  bool steal(std::size_t thief);
  std::size_t least_depth(std::size_t core) const;
  void resume(std::size_t core, double delay);

  using Event = std::pair<double, std::size_t>;  // a core goes on

  Overheads overheads_;
  std::vector<Core> cores_;
  std::vector<std::size_t> idle_;
  std::vector<Backlog> backlogs_;  // those with tasks left
  GraphInPlay flow_;
  std::priority_queue<Event, std::vector<Event>, std::greater<>> events_;
  double now_ = 0;
  double work_ = 0;
  double serial_ = 0;
  double critical_path_ = 0;
};

}  // namespace opmos::fast
