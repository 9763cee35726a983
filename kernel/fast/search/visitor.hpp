#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <vector>

#include "fast/search/grouping.hpp"
#include "fast/search/node_labels.hpp"

namespace opmos::fast {

// Decides which candidates become labels, a node at a time.
template <class Front>
class Visitor {
 public:
  using Value = typename Front::Value;
  using Tools = typename Front::Tools;

  Visitor(const Job& job, const Tools& tools, Labels<Front>& labels)
      : job_(job),
        tools_(tools),
        labels_(labels),
        tolerance_(job.options.epsilon),
        tolerance_on_the_way_(job.options.epsilon * kToleranceSpentOnTheWay) {}

  // The nodes are of one level.
  void visit_all(std::span<const Rank> nodes, Window<Value> window, Worker<Value>& worker) {
    constexpr std::size_t kLookAhead = 3;
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      job_.pool.throw_if_stopped();
      if (i + kLookAhead < nodes.size()) labels_.prefetch_links(nodes[i + kLookAhead]);
      if (i + 1 < nodes.size()) labels_.prefetch_rows(nodes[i + 1]);
      visit(nodes[i], window, worker);
    }
  }

  // Labels with keys below `first` are final, and from now on they prune. Building a wide front's
  // runs is a long chain of short loops that waits for no other node, so it is done for all the
  // ready nodes at once. A narrow front is left to its visit, which then has it in the cache.
  void settle_before(Value first) {
    std::vector<Rank> nodes;
    if constexpr (std::is_same_v<Front, WideFront<Value>>) {
      const auto goal = static_cast<Rank>(job_.plan.node.size() - 1);
      labels_.agenda().for_each_ready(0, goal, [&](Rank rank) {
        const NodeLabels& node = labels_.at(rank);
        if (node.end - node.settled >= kPageRows / 2) nodes.push_back(rank);
      });
    }
    job_.pool.each(1 + nodes.size(), [&](std::size_t i) {
      if (i == 0) return settle_goal(first);
      settle(labels_.at(nodes[i - 1]), first);
    });
  }

 private:
  using NodeLabels = typename Labels<Front>::NodeLabels;

  // A large visit's candidates are screened in parts, which threads can share.
  static constexpr std::size_t kParts = 4;
  static constexpr std::size_t kLeastPart = 1024;
  static constexpr std::size_t kLargestPart = 65536;
  // The rest is left for the goal, where it merges whole solutions and lets them prune.
  static constexpr double kToleranceSpentOnTheWay = 0.75;

  std::size_t stride() const { return tools_.layout.stride; }
  bool approximate() const { return tools_.layout.path_lane != 0; }

  void visit(Rank rank, Window<Value> window, Worker<Value>& worker) {
    const std::size_t due = labels_.pull(rank, window.last, worker);
    if (due == 0) return;
    NodeLabels& node = labels_.at(rank);
    settle(node, window.first);

    // Labels of this window are not in the front yet, so they join the batch, ahead of it.
    const std::size_t unsettled = (node.end - node.settled) * stride();
    Buffer<Value>& batch = worker.batch;
    batch.resize(unsettled);
    screen_candidates(rank, worker, due);
    const auto generated = static_cast<std::int64_t>(due);
    Tally& tally = worker.tally;
    ++tally.visits;
    tally.candidates += generated;
    tally.repeat_rows += unsettled != 0 ? generated : 0;
    if (batch.size() == unsettled) return;
    tally.repeat_rows += node.end - node.settled;
    std::copy_n(node.row(node.settled, stride()), unsettled, batch.data());

    // One link's candidates come in order, and none covers another.
    const bool thin_already =
        unsettled == 0 && worker.segments.size() == 1 && Front::keeps_order(due);
    if (batch.size() > stride() && !thin_already) Front::thin(tools_, batch);
    if constexpr (std::is_same_v<Front, WideFront<Value>>) {
      if (approximate() && batch.size() > stride()) merge_candidates(rank, batch);
    }
    labels_.accept(rank, window, worker);
  }

  void settle_goal(Value first) {
    NodeLabels& goal = labels_.goal();
    if (approximate()) {
      // A solution answers for every bound that its path is within the tolerance of.
      const auto end = goal.first_at_or_above(first, goal.settled, stride());
      for (std::size_t i = goal.settled; i < end; ++i) {
        Value* row = goal.row(i, stride());
        for (std::size_t k = 1; k < tools_.layout.width; ++k) {
          row[k] = tolerance_.reach(row[tools_.layout.path_lane + k]);
        }
      }
    }
    settle(goal, first);
  }

  void settle(NodeLabels& node, Value first) {
    const std::uint32_t end = node.first_at_or_above(first, node.settled, stride());
    if (end == node.settled) return;
    node.front.absorb(tools_, node.row(node.settled, stride()), end - node.settled);
    node.settled = end;
  }

  // A label's f is what its path would cost at the goal. With many targets, the path ends here.
  std::size_t keep_within_budget(Rank rank, Value* rows, std::size_t count) const {
    const Cost* heuristic = job_.problem.heuristic(job_.plan.node[rank]);
    for (std::size_t lane = 0; lane < job_.plan.objective.size(); ++lane) {
      const std::size_t k = job_.plan.objective[lane];
      const Cost budget = job_.query.budget[k];
      if (budget == kMaxCost) continue;
      const Cost unspent = job_.problem.has_many_targets() ? heuristic[k] : 0;
      count = keep_rows(tools_.layout, rows, count,
                        [=](const Value* row) { return row[lane] - unspent <= budget; });
    }
    return count;
  }

  std::size_t screen(Rank rank, Value* rows, std::size_t count) const {
    const NodeLabels& node = labels_.at(rank);
    const NodeLabels& goal = labels_.goal();
    if (!job_.query.budget.empty()) count = keep_within_budget(rank, rows, count);
    count = node.front.screen(tools_, rows, count);
    return &node == &goal ? count : goal.front.screen(tools_, rows, count);
  }

  // Adds to the batch the candidates that no settled label covers.
  void screen_candidates(Rank rank, Worker<Value>& worker, std::size_t due) {
    if (due > kLeastPart) return screen_in_parts(rank, worker, due);
    const std::size_t before = worker.batch.size();
    Value* rows = worker.batch.extend(due * stride());
    worker.generate(tools_.layout, 0, due, rows);
    worker.batch.resize(before + screen(rank, rows, due) * stride());
  }

  [[gnu::noinline]] void screen_in_parts(Rank rank, Worker<Value>& worker, std::size_t due) {
    struct Part {
      Buffer<Value> passed;
      std::size_t place = 0;
    };
    const bool large = labels_.at(rank).front.is_large() || labels_.goal().front.is_large();
    const std::size_t grain =
        large ? std::clamp(due / kParts, kLeastPart, kLargestPart) : kLeastPart;
    std::vector<Part> parts((due + grain - 1) / grain);
    job_.pool.each_range(due, grain, [&](std::size_t begin, std::size_t end) {
      Part& part = parts[begin / grain];
      Buffer<Value> rows((end - begin) * stride());
      worker.generate(tools_.layout, begin, end, rows.data());
      part.passed.resize(screen(rank, rows.data(), end - begin) * stride());
      std::copy_n(rows.data(), part.passed.size(), part.passed.data());
    });
    std::size_t size = worker.batch.size();
    for (Part& part : parts) {
      part.place = std::exchange(size, size + part.passed.size());
    }
    worker.batch.resize(size);
    job_.pool.each(parts.size(), [&](std::size_t i) {
      std::ranges::copy(parts[i].passed, worker.batch.data() + parts[i].place);
    });
  }

  // Accepted labels have children already, so only the candidates of a thinned batch may merge.
  void merge_candidates(Rank rank, Buffer<Value>& batch) const {
    Buffer<Value> candidates;
    const auto is_accepted = [&](const Value* row) {
      if (!is_candidate(tools_.layout, row)) return true;
      copy_row(tools_.layout, candidates.extend(stride()), row);
      return false;
    };
    batch.resize(stride() *
                 keep_rows(tools_.layout, batch.data(), batch.size() / stride(), is_accepted));
    std::array<Value, kMaxObjectives> ahead{};
    const Cost* heuristic = job_.problem.heuristic(job_.plan.node[rank]);
    std::ranges::transform(job_.plan.objective, ahead.begin(),
                           [&](std::size_t k) { return static_cast<Value>(heuristic[k]); });
    const bool at_goal = &labels_.at(rank) == &labels_.goal();
    Grouping<Value>(tools_, at_goal ? tolerance_ : tolerance_on_the_way_, ahead.data())
        .merge(candidates);
    std::ranges::copy(candidates, batch.extend(candidates.size()));
    Front::thin(tools_, batch);
  }

  const Job& job_;
  Tools tools_;
  Labels<Front>& labels_;
  Tolerance tolerance_;
  Tolerance tolerance_on_the_way_;
};

}  // namespace opmos::fast
