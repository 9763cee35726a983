#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>

#include "fast/runtime/buffer.hpp"
#include "fast/runtime/sorting.hpp"

namespace opmos::fast {

// A node's labels in key order. Positions count them all, also those whose rows have been dropped.
template <class Value>
struct LabelList {
  Value* row(std::size_t position, std::size_t stride) {
    return rows.data() + (position - dropped) * stride;
  }

  std::uint32_t first_at_or_above(Value key, std::uint32_t from, std::size_t stride) {
    constexpr std::size_t kLeap = 32;
    if (from == end || *row(end - 1, stride) < key) return end;
    std::size_t leap = kLeap;
    const auto try_leap = [&] {
      const bool lands_below = end - from > leap && *row(from + leap, stride) < key;
      if (lands_below) from += static_cast<std::uint32_t>(leap);
      return lands_below;
    };
    while (try_leap()) leap *= 2;
    while ((leap /= 2) >= kLeap) try_leap();
    while (*row(from, stride) < key) ++from;
    return from;
  }

  // Makes room up to a new end. Rather than grow, it drops the rows before `first_needed()`.
  template <class FirstNeeded>
  void extend_to(Pool& pool, std::uint32_t new_end, std::size_t stride,
                 const FirstNeeded& first_needed) {
    if ((new_end - dropped) * stride > rows.capacity()) {
      move_up(pool, first_needed(), new_end, stride);
    }
    rows.resize((new_end - dropped) * stride);
    end = new_end;
  }

  [[gnu::noinline]] void move_up(Pool& pool, std::uint32_t first, std::uint32_t new_end,
                                 std::size_t stride) {
    const std::size_t kept = (end - first) * stride;
    // Room to spare, or a nearly full list would be moved at every visit.
    const std::size_t room = (new_end - first) * stride + kept / 2;
    if (room <= rows.capacity() && kept <= (first - dropped) * stride) {
      copy_in_parts(pool, row(first, stride), kept, rows.data());
    } else if (room <= rows.capacity()) {
      std::memmove(rows.data(), row(first, stride), kept * sizeof(Value));
    } else {
      Buffer<Value> larger(std::max(room, rows.capacity() + rows.capacity() / 2));
      copy_in_parts(pool, row(first, stride), kept, larger.data());
      rows = std::move(larger);
    }
    dropped = first;
  }

  Buffer<Value> rows;
  std::uint32_t dropped = 0;
  std::uint32_t settled = 0;  // these have keys below the window, and are in the node's front
  std::uint32_t end = 0;
};

}  // namespace opmos::fast
