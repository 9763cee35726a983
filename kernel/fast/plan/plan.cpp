#include "fast/plan/plan.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <ranges>
#include <span>

#include "fast/plan/key_objective.hpp"
#include "fast/runtime/sorting.hpp"

namespace opmos::fast {
namespace {

std::span<const Node> heads_of(const Problem& problem, Node tail) {
  const auto& first = problem.out.first;
  return std::span(problem.out.other_end).subspan(first[tail], first[tail + 1] - first[tail]);
}

// Leaves nodes out if there is a cycle.
ArenaVector<Node> topological_order(const Problem& problem, ArenaVector<std::uint32_t> arcs_in) {
  ArenaVector<Node> order{problem.source};
  if (problem.has_many_targets()) order.push_back(problem.goal);
  for (std::size_t next = 0; next < order.size(); ++next) {
    for (const Node head : heads_of(problem, order[next])) {
      if (--arcs_in[head] == 0) order.push_back(head);
    }
  }
  return order;
}

// An arc against this order moves away from the goal, so it adds at least its own cost to the key.
ArenaVector<Node> farthest_first(const Problem& problem, std::size_t key, Pool& pool) {
  constexpr std::array<std::size_t, 2> kKeyThenAll{0, 1};
  Buffer<Cost> distances(2 * problem.nodes);
  for (std::size_t node = 0; node < problem.nodes; ++node) {
    const std::span heuristic(problem.heuristic(static_cast<Node>(node)), problem.objectives);
    distances[2 * node] = heuristic[key];
    distances[2 * node + 1] =
        std::accumulate(heuristic.begin(), heuristic.end(), Cost{0},
                        [](Cost sum, Cost cost) { return sum + std::min(cost, kMaxCost - sum); });
  }
  auto nearest_first = RowSorter<Cost>(pool, distances.data(), 2, kKeyThenAll).order(problem.nodes);
  ArenaVector<Node> order{problem.source};
  for (const auto& item : std::views::reverse(nearest_first)) {
    if (item.row != problem.source) order.push_back(item.row);
  }
  return order;
}

// Each node lies one level beyond its neighbours that come before it in `order`.
ArenaVector<std::uint32_t> levels_of(const Problem& problem, const ArenaVector<Node>& order) {
  ArenaVector<std::uint32_t> level(problem.nodes, 0);
  ArenaVector<std::uint8_t> placed(problem.nodes, 0);
  std::uint32_t unused_level = 0;
  for (const Node node : order) {
    if (node == problem.goal) level[node] = unused_level;
    if (node != problem.source) level[node] = std::max(level[node], 1U);
    for (const Node head : heads_of(problem, node)) {
      if (placed[head] != 0) level[node] = std::max(level[node], level[head] + 1);
    }
    for (const Node head : heads_of(problem, node)) {
      if (placed[head] == 0) level[head] = std::max(level[head], level[node] + 1);
    }
    placed[node] = 1;
    unused_level = std::max(unused_level, level[node] + 1);
  }
  return level;
}

}  // namespace

Plan::Plan(const Problem& problem, std::optional<std::size_t> key, Pool& pool)
    : objective(problem.objectives) {
  ArenaVector<std::uint32_t> arcs_in(problem.nodes, 0);
  for (const Node head : problem.out.other_end) ++arcs_in[head];
  ArenaVector<Node> order = topological_order(problem, arcs_in);

  if (!key) key = choose_key_objective(problem, pool);
  std::iota(objective.begin(), objective.end(), 0);
  std::swap(objective[0], objective[*key]);
  if (order.size() < problem.nodes) order = farthest_first(problem, *key, pool);
  std::erase(order, problem.goal);
  order.push_back(problem.goal);

  const auto level = levels_of(problem, order);
  pool.throw_if_stopped();
  levels = level[problem.goal] + std::size_t{1};
  ArenaVector<Rank> next_in_level(levels + 1, 0);
  for (const Node v : order) ++next_in_level[level[v] + 1];
  std::partial_sum(next_in_level.begin(), next_in_level.end(), next_in_level.begin());
  ArenaVector<Rank> rank(problem.nodes);
  node.resize(order.size());
  for (const Node v : order) {
    rank[v] = next_in_level[level[v]]++;
    node[rank[v]] = v;
  }

  first_in.assign(1, 0);
  for (const Node v : node) {
    level_end.push_back(next_in_level[level[v]]);
    first_in.push_back(first_in.back() + arcs_in[v]);
  }
  links.resize(first_in.back());
  out_links.reserve(links.size());
  ArenaVector<std::uint32_t> next_in = first_in;
  for (const Node v : node) {
    pool.throw_if_stopped();
    first_out.push_back(static_cast<std::uint32_t>(out_links.size()));
    for (auto slot = problem.out.first[v]; slot < problem.out.first[v + 1]; ++slot) {
      const Rank head = rank[problem.out.other_end[slot]];
      links[next_in[head]] = {rank[v], slot};
      out_links.push_back({next_in[head]++, head});
    }
  }
  first_out.push_back(static_cast<std::uint32_t>(out_links.size()));
}

}  // namespace opmos::fast
