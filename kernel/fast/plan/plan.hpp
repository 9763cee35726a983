#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include "core/problem.hpp"
#include "fast/runtime/memory.hpp"
#include "fast/runtime/pool.hpp"

namespace opmos::fast {

// A node's place in the order in which nodes are swept. The source is first and the goal last.
using Rank = std::uint32_t;

// A problem whose source reaches every node, renumbered for sweeping. Nodes are cut into
// levels of consecutive ranks with no arc inside a level, so a level's nodes can be visited at
// once.
struct Plan {
  struct InLink {
    Rank tail;
    std::uint32_t slot;  // in Problem::out
  };
  struct OutLink {
    std::uint32_t link;  // in `links`
    Rank head;
  };

  // Without a `key`, it chooses the objective to order the search by.
  Plan(const Problem& problem, std::optional<std::size_t> key, Pool& pool);

  std::span<const InLink> links_in(Rank head) const {
    return {links.data() + first_in[head], links.data() + first_in[head + 1]};
  }
  std::span<const OutLink> links_out(Rank tail) const {
    return {out_links.data() + first_out[tail], out_links.data() + first_out[tail + 1]};
  }

  // With so many levels, most visits would wait at their level's end for one that they do not need.
  bool is_deep() const { return levels >= 64; }

  std::size_t levels = 0;
  ArenaVector<std::size_t> objective;  // for each lane of a label; lane 0 is the key
  ArenaVector<Node> node;              // for each rank
  ArenaVector<Rank> level_end;         // for each rank, the first rank of the next level
  ArenaVector<InLink> links;           // grouped by head
  ArenaVector<std::uint32_t> first_in;
  ArenaVector<std::uint32_t> first_out;
  ArenaVector<OutLink> out_links;  // grouped by tail
};

}  // namespace opmos::fast
