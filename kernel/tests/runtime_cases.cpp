// Parts of opmos-fast, driven directly.

#include <algorithm>
#include <array>
#include <random>
#include <vector>

#include "fast/fronts/narrow_fronts.hpp"
#include "fast/fronts/wide_front.hpp"
#include "fast/vector/vector_path.hpp"
#include "tests/harness.hpp"

namespace opmos::tests {
namespace {

// Points on a diagonal make a staircase of many flights, and a few far below it cut across them.
// The oracle is the least third objective at or before each second.
void tall_staircase() {
  constexpr int kSide = 30'000;
  const Stop never;
  fast::Pool pool(1, never, false);
  pool.run([&] {
    const fast::Staircase<int>::Tools tools{pool, {}};
    fast::Staircase<int> staircase;
    std::vector<int> least(kSide, 3 * kSide);
    std::mt19937 random(1);
    for (int round = 0; round < 6; ++round) {
      for (int i = 0; i < 12'000; ++i) {
        const auto second = static_cast<int>(random() % kSide);
        const int drop = round >= 3 && i % 5000 == 0 ? 40 << (round + i / 5000) : i % 2;
        const int row[] = {0, second, 2 * kSide - second - drop, 0, 0};
        staircase.absorb(tools, row, 1);
        least[second] = std::min(least[second], row[2]);
      }
      for (int second = 0; second < kSide; ++second) {
        if (second > 0) least[second] = std::min(least[second], least[second - 1]);
        int on[] = {0, second, least[second], 0, 0};
        int under[] = {0, second, least[second] - 1, 0, 0};
        const bool has_step = least[second] < 3 * kSide;
        if (staircase.screen(tools, on, 1) == (has_step ? 1 : 0)) fail("a step was lost");
        if (staircase.screen(tools, under, 1) == 0) fail("a row was covered by no step");
      }
    }
  });
}

// Points of one sum cover none but their equals, so a point of the front is covered, and one that
// is a unit lower is not. There are enough for volumes, and for queries to come several pages
// together.
void wide_front_beyond_the_cache() {
  constexpr int kSide = 520;
  constexpr std::size_t kQueries = 6000;
  const Stop never;
  fast::Pool pool(3, never, false);
  pool.run([&] {
    const fast::WideTools<int> tools{pool, fast::WideLayout(4, false),
                                     fast::vector_path("").narrow};
    const std::size_t stride = tools.layout.stride;
    const auto add = [&](fast::Buffer<int>& rows, int x, int y, int lower) {
      int* row = rows.extend(stride);
      std::fill_n(row, stride, 0);
      row[1] = x;
      row[2] = y;
      row[3] = 2 * kSide - x - y - lower;
    };
    fast::Buffer<int> rows;
    for (int i = 0; i < kSide * kSide; ++i) add(rows, i / kSide, i % kSide, 0);
    fast::WideFront<int> front;
    front.absorb(tools, rows.data(), rows.size() / stride);
    require(front.is_large(), "the front is too small for this test");

    std::mt19937 random(1);
    for (const std::size_t count : {kQueries, kQueries / 10}) {
      rows.resize(0);
      for (std::size_t i = 0; i < count; ++i) {
        const auto point = static_cast<int>(random() % (std::size_t{kSide} * kSide));
        add(rows, point / kSide, point % kSide, i % 3 == 0 ? 1 : 0);
      }
      require(front.screen(tools, rows.data(), count) == count / 3, "the wrong number are left");
      for (std::size_t at = 0; at < count / 3 * stride; at += stride) {
        if (rows[at + 1] + rows[at + 2] + rows[at + 3] == 2 * kSide) fail("a covered row is left");
      }
    }
  });
}

fast::TaskGraph random_task_graph(std::uint32_t count, std::mt19937& random) {
  fast::TaskGraph graph;
  graph.waits.resize(count);
  for (std::uint32_t task = 0; task < count; ++task) {
    const std::size_t begin = graph.followers.size();
    for (auto left = random() % 4; left > 0; --left) {
      const auto follower = static_cast<std::uint32_t>(task + 1 + random() % 20);
      if (follower >= count) continue;
      graph.followers.push_back(follower);
      ++graph.waits[follower];
    }
    graph.slices.push_back({begin, graph.followers.size()});
  }
  return graph;
}

// The counts are not atomic, so ThreadSanitizer also sees whether the order is made known.
void graph_tasks_keep_their_order() {
  const Stop never;
  std::mt19937 random(1);
  for (const auto& [threads, measure] : {std::pair{1, true}, {2, false}, {7, false}, {7, true}}) {
    fast::Pool pool(threads, never, measure);
    pool.run([&] {
      pool.start_helpers();
      for (std::uint32_t count = 1; count < 600; count += 13) {
        const fast::TaskGraph graph = random_task_graph(count, random);
        std::vector<std::array<int, 3>> runs(count);
        pool.each_in(graph, [&](std::size_t task) {
          pool.each(3, [&](std::size_t part) { ++runs[task][part]; });
          for (const auto follower : graph.followers_of(task)) {
            if (runs[follower][0] != 0) fail("a task ran before one that it waits for");
          }
        });
        require(std::ranges::count(runs, std::array{1, 1, 1}) == count, "not each task ran once");

        bool rethrown = false;
        try {
          pool.each_in(graph, [&](std::size_t task) {
            if (task == count / 2) throw fast::Stopped();
          });
        } catch (const fast::Stopped&) {
          rethrown = true;
        }
        require(rethrown, "a task's exception was lost");
      }
    });
  }
}

const Case kGraphOrder{"fast.graph_tasks_keep_their_order", graph_tasks_keep_their_order};
const Case kTallStaircase{"fast.tall_staircase", tall_staircase};
const Case kWideFront{"fast.wide_front_beyond_the_cache", wide_front_beyond_the_cache};

}  // namespace
}  // namespace opmos::tests
