// The breakdown and the models, on work small enough to work out by hand.

#include <chrono>
#include <thread>

#include "fast/runtime/replay.hpp"
#include "paper/timeline.hpp"
#include "tests/harness.hpp"

namespace opmos::tests {
namespace {

paper::Variant on_three_threads(const char* scheduler, const char* execution) {
  Options options;
  options.algorithm = "opmos";
  options.threads = 3;
  options.scheduler = scheduler;
  options.execution = execution;
  return paper::Variant(options);
}

void require_parts(const paper::Timeline& measured, const paper::Variant& variant, double hand_over,
                   const paper::Breakdown& expected, const std::string& name) {
  paper::Timeline model;
  paper::model_timeline(measured, variant, hand_over, model);
  paper::Breakdown parts;
  paper::add_breakdown(model, parts);
  require(parts.extraction == expected.extraction && parts.update == expected.update &&
              parts.processing == expected.processing &&
              parts.communication == expected.communication && parts.total() == model.end,
          name + ": the parts are wrong");
}

// Extraction takes 3. The workers take 10 and 4, and their updates 1 and 2.
void require_modelled(const char* execution, const paper::Breakdown& expected) {
  const paper::Variant variant = on_three_threads("label-aware", execution);
  const double reduction = variant.execution.reduce_updates ? 5 : 0;
  paper::Timeline measured;
  measured.extraction.cpu = 3;
  measured.workers = {{{.cpu = 10}, {}, {.cpu = 1}}, {{.cpu = 4}, {.cpu = reduction}, {.cpu = 2}}};
  require_parts(measured, variant, 1, expected, execution);
}

void by_hand() {
  require_modelled("async", {.extraction = 0, .update = 1, .processing = 7, .communication = 3});
  require_modelled("sync-updates", {0, 3, 7, 3});
  require_modelled("sync", {3, 3, 7, 3});
  require_modelled("dup-dom", {0, 3, 7, 8});
}

// Each hand-over takes 1. Worker 0 runs task 0 until 13. Worker 1 runs task 1 until 3, task 3 until
// 8, and steals task 4 until 10. The main thread extracts until 5, applies task 1's updates until
// 7, steals task 2 until 10, and applies task 0's updates from 14 to 17.
void stealing_by_hand() {
  paper::Timeline measured;
  measured.extraction.cpu = 5;
  measured.workers.resize(3);
  measured.tasks = {{{.cpu = 12}, {.cpu = 3}},
                    {{.cpu = 2}, {.cpu = 2}},
                    {{.cpu = 2}, {}},
                    {{.cpu = 4}, {}},
                    {{.cpu = 1}, {}}};
  require_parts(measured, on_three_threads("work-stealing", "async"), 1,
                {.extraction = 0, .update = 3, .processing = 7, .communication = 7}, "stealing");
}

// After 2 of serial work come a task of 4, and one of 1 + (two tasks of 8) + 1.
fast::Replay replayed(std::size_t cores, fast::Overheads overheads) {
  const fast::TimedTask eight{{}, 8};
  const std::vector<fast::TimedTask> tasks{{{}, 4}, {{{1, {eight, eight}}}, 1}};
  fast::Replay replay(cores, overheads);
  replay.add_serial(2);
  replay.add_loop(tasks);
  return replay;
}

void replay_by_hand() {
  const fast::Replay one = replayed(1, {1, 0, 0});
  require(one.seconds() == 24, "one core does not take the sum");
  require(one.serial_share() == 2.0 / 24 && one.critical_path_share() == 12.0 / 24,
          "the shares are wrong");
  require(replayed(64, {0, 0, 0}).seconds() == 12, "free cores do not reach the critical path");
  // The first core is free at 6, and takes the second 8 from 7. Two cores hear of its end in turn.
  require(replayed(2, {1, 0, 0}).seconds() == 18, "hand-overs are not charged");
  require(replayed(64, {0, 30, 0}).seconds() == 24, "helpers worked before they were started");
}

// Task 0 takes 2, and then tasks 1 and 2 take 5 and 1. Task 3 takes 4, after task 2 alone.
void graph_by_hand() {
  const std::vector<fast::TimedTask> tasks{{{}, 2}, {{}, 5}, {{}, 1}, {{}, 4}};
  const fast::TaskGraph graph{{0, 1, 1, 1}, {{0, 2}, {2, 2}, {2, 3}, {3, 3}}, {1, 2, 3}};
  const auto replayed_on = [&](std::size_t cores, double hand_over) {
    fast::Replay replay(cores, {hand_over, 0, 0});
    replay.add_loop(tasks, &graph);
    return replay;
  };
  require(replayed_on(1, 1).seconds() == 12, "one core does not take the sum");
  require(replayed_on(1, 1).critical_path_share() == 7.0 / 12, "the chain is wrong");
  require(replayed_on(8, 0).seconds() == 7, "task 3 waited for task 1");
  // Task 1 goes to the second core from 3 to 8, and the first hears of its end at 9.
  require(replayed_on(2, 1).seconds() == 9, "hand-overs are not charged");
}

void clock_stands_in_sleep() {
  const double before = thread_seconds();
  std::this_thread::sleep_for(std::chrono::milliseconds(100));
  require(thread_seconds() - before < 0.05, "time off the core was counted");
}

const Case kModel{"model.by_hand", by_hand};
const Case kStealing{"model.stealing_by_hand", stealing_by_hand};
const Case kReplay{"model.replay_by_hand", replay_by_hand};
const Case kGraph{"model.graph_by_hand", graph_by_hand};
const Case kClock{"model.clock_stands_in_sleep", clock_stands_in_sleep};

}  // namespace
}  // namespace opmos::tests
