#pragma once

#include <algorithm>
#include <cstdint>

#include "core/team.hpp"
#include "fast/fronts/layout.hpp"
#include "fast/runtime/buffer.hpp"
#include "fast/search/pace.hpp"

namespace opmos::fast {

// What one thread keeps between visits.
template <class Value>
struct alignas(kCacheLine) Worker {
  // The labels of a link's tail that are due at its head.
  struct Segment {
    const Value* parents;
    const Value* cost;
    std::size_t count;
  };

  // Writes the children of parents [begin, end) of the segments.
  template <class Layout>
  void generate(const Layout& layout, std::size_t begin, std::size_t end, Value* out) const {
    std::size_t start = 0;
    for (const Segment* next = segments.data(); start < end; start += next++->count) {
      const Segment segment = *next;
      const std::size_t stop = std::min(segment.count, end - start);
      for (std::size_t i = std::max(begin, start) - start; i < stop; ++i, out += layout.stride) {
        add_rows(layout, out, segment.parents + i * layout.stride, segment.cost);
      }
    }
  }

  Tally tally;
  bool concurrent = false;  // other nodes are being visited meanwhile
  Buffer<Segment> segments;
  Buffer<Value> batch;
};

}  // namespace opmos::fast
