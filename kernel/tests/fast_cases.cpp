// Graphs large enough to reach the parts of opmos-fast that small ones do not: pages, joins,
// shortcuts, the region and shared levels. They are too large to enumerate, so namoa, which is
// checked against enumeration, is their oracle.

#include <algorithm>
#include <random>
#include <string>

#include "fast/search.hpp"
#include "fast/vector/vector_path.hpp"
#include "tests/harness.hpp"
#include "tests/instances.hpp"
#include "tests/tripwire.hpp"

namespace opmos::tests {
namespace {

class Costs {
 public:
  Costs(std::size_t objectives, Cost least, Cost most)
      : random_(objectives + static_cast<std::uint64_t>(most)),
        objectives_(objectives),
        least_(least),
        choices_(static_cast<std::uint64_t>(most - least) + 1) {}

  std::size_t objectives() const { return objectives_; }
  bool one_in(std::uint64_t chances) { return random_() % chances == 0; }
  Vector next() {
    Vector cost(objectives_);
    for (Cost& value : cost) value = least_ + static_cast<Cost>(random_() % choices_);
    return cost;
  }

 private:
  std::mt19937_64 random_;
  std::size_t objectives_;
  Cost least_;
  std::uint64_t choices_;
};

// Each node of a layer leads to every node of the next.
Instance layers(Node depth, Node width, Costs costs) {
  Instance instance("layers", std::size_t{depth} * width + 2, costs.objectives());
  for (Node i = 1; i <= width; ++i) {
    instance.add_arc(0, i, costs.next());
    instance.add_arc(instance.goal - i, instance.goal, costs.next());
  }
  for (Node tail = 1; tail <= (depth - 1) * width; ++tail) {
    const Node next_layer = 1 + ((tail - 1) / width + 1) * width;
    for (Node i = 0; i < width; ++i) instance.add_arc(tail, next_layer + i, costs.next());
  }
  return instance;
}

// A two-way grid with a quarter of its streets gone, and a goal `trip` nodes along its diagonal.
Instance streets(Node side, Node trip, Costs costs) {
  Instance instance("streets", std::size_t{side} * side, costs.objectives());
  instance.goal = trip * (side + 1);
  for (Node node = 0; node < side * side; ++node) {
    for (const Node other : {node + 1, node + side}) {
      const bool exists = other == node + 1 ? other % side != 0 : other < side * side;
      const bool on_diagonal = node % (side + 1) == 0 || other % (side + 1) == 0;
      if (!exists || (!on_diagonal && costs.one_in(4))) continue;
      instance.add_arc(node, other, costs.next());
      instance.add_arc(other, node, costs.next());
    }
  }
  return instance;
}

// A long, narrow two-way grid with diagonals, which contraction cannot shorten. Most of its length
// has one best way, so that it has many levels and yet a front that namoa can find.
Instance corridor(Node length, Node varied_at_start, Node varied_at_end, Costs costs) {
  constexpr Node kWidth = 4;
  Instance instance("corridor", std::size_t{length} * kWidth, costs.objectives());
  for (Node node = 0; node + 1 < length * kWidth; ++node) {
    for (Node other = node + 1; other <= std::min(node + kWidth + 1, instance.goal); ++other) {
      for (const auto& [tail, head] : {std::pair{node, other}, {other, node}}) {
        Vector cost = costs.next();
        const Node row = node / kWidth;
        if (row >= varied_at_start && row < length - varied_at_end)
          std::ranges::fill(cost, cost[0] / 8);
        instance.add_arc(tail, head, cost);
      }
    }
  }
  return instance;
}

Front reference_front(const Instance& instance) {
  Options options;
  options.algorithm = "namoa";
  options.num_pop = 1;
  return checked_front(instance, solve(instance, options));
}

void require_exact_on_every_path(const Instance& instance) {
  const Front expected = reference_front(instance);
  for (const std::string& path : fast::vector_path_names()) {
    for (const auto& [threads, num_pop] : {std::pair{1, 100'000}, {2, 0}, {5, 300}}) {
      Options options;
      options.vector_path = path;
      options.threads = threads;
      options.num_pop = num_pop;
      const Result result = require_exact(instance, options, expected);
      require(std::get<std::string>(result.stats.at("vector_path")) == path, "another path ran");
    }
  }
}

const Case kVectorPaths{"fast.has_the_vectors_of_its_architecture", [] {
                          [[maybe_unused]] const std::string baseline =
                              fast::vector_path_names().back();
#if defined(__aarch64__)
                          require(baseline == "neon", "NEON is not in use");
#elif defined(__x86_64__)
  require(baseline == "sse2", "there is no path for CPUs without AVX2");
#endif
                        }};

const Case kPages{"fast.large_fronts", [] {
                    require_exact_on_every_path(layers(5, 5, {12, 1, 1000}));
                    require_exact_on_every_path(layers(5, 5, {9, 0, 3}));
                    require_exact_on_every_path(layers(4, 6, {33, 1, Cost{1} << 50}));
                    require_exact_on_every_path(layers(4, 5, {64, 0, 9}));
                  }};

const Case kCycles{"fast.cycles_and_shortcuts", [] {
                     require_exact_on_every_path(streets(50, 12, {2, 1, 1000}));
                     require_exact_on_every_path(streets(14, 13, {2, 0, Cost{1} << 40}));
                     require_exact_on_every_path(streets(14, 13, {3, 0, 2}));
                     require_exact_on_every_path(streets(10, 9, {3, 1, Cost{1} << 40}));
                     require_exact_on_every_path(streets(9, 8, {5, 0, 50}));
                   }};

void sweeps_without_levels() {
  // In the second, the last few nodes have most of the labels, and so are flooded.
  for (const auto& [instance, num_pop] : {std::pair{corridor(30, 6, 0, {3, 1, 1000}), 300},
                                          {corridor(26, 2, 5, {6, 1, 1000}), 400}}) {
    const Front expected = reference_front(instance);
    Options options;
    options.num_pop = num_pop;
    const Result alone = require_exact(instance, options, expected);
    for (const auto& [threads, profile] : {std::pair{2, false}, {6, false}, {64, true}}) {
      options.threads = threads;
      options.profile = profile;
      const Result shared = require_exact(instance, options, expected);
      for (const char* count : {"labels_extracted", "labels_generated", "visits", "iterations"}) {
        require(shared.stats.at(count) == alone.stats.at(count), "threads changed a count");
      }
      for (std::size_t i = 0; i < expected.size(); ++i) {
        require(
            shared.paths().trace(shared.last_step[i]) == alone.paths().trace(alone.last_step[i]),
            "threads changed a path");
      }
    }
  }
}

const Case kRoster{"fast.sweeps_without_levels", sweeps_without_levels};

const Case kOutgrown{"fast.outgrows_32_bits", [] {
                       // Each objective's best is 0, so nothing warns that the other end of the
                       // front is out of range.
                       constexpr Node kLinks = 12;
                       Instance instance("outgrown", kLinks + 1, 2);
                       for (Node node = 0; node < kLinks; ++node) {
                         instance.add_arc(node, node + 1, {0, Cost{1} << 28});
                         instance.add_arc(node, node + 1, {Cost{1} << 28, 0});
                         instance.add_arc(node, node + 1, {Cost{1} << 27, (Cost{1} << 27) + 1});
                       }
                       const Result result = require_exact(instance, {}, reference_front(instance));
                       require(std::get<std::int64_t>(result.stats.at("cost_bits")) == 64,
                               "it stayed in 32 bits");
                     }};

const Case kApproximate{
    "fast.approximate", [] {
      for (const Instance& instance :
           {layers(6, 5, {6, 100, 1000}), streets(10, 9, {4, 0, 1000})}) {
        Options options;
        options.epsilon = 0.125;
        options.threads = 3;
        const Front exact = reference_front(instance);
        const Front near = checked_front(instance, solve(instance, options));
        require(near.size() < exact.size(), instance.name + ": the front is no smaller");
        for (const Vector& solution : exact) {
          const auto within = [&](const Vector& cost) {
            return std::ranges::equal(cost, solution,
                                      [](Cost a, Cost b) { return 8 * a <= 9 * b; });
          };
          require(std::ranges::any_of(near, within), instance.name + ": a solution is not covered");
        }
      }
    }};

const Case kStopped{"fast.stopped_anywhere", [] {
                      const Instance instance = layers(5, 5, {7, 1, 1000});
                      const Front expected = reference_front(instance);
                      const Loaded loaded(instance);
                      Options options;
                      options.threads = 3;
                      options.num_pop = 200;
                      bool some_were_proved = false;
                      for (std::int64_t allowed = 0, step = 1;; allowed += step++) {
                        Stop stop;
                        Result result;
                        {
                          const Tripwire tripwire(allowed, &stop);
                          result = fast::search(loaded.network, loaded.query, options, stop);
                        }
                        const Front front = checked_front(instance, result);
                        require(std::ranges::includes(expected, front),
                                "a stopped search returned a dominated path");
                        if (result.status == Status::kComplete) {
                          require(front == expected, "a search that says it is complete is not");
                          break;
                        }
                        some_were_proved |= !front.empty();
                      }
                      require(some_were_proved, "no stopped search had proved anything");
                    }};

}  // namespace
}  // namespace opmos::tests
