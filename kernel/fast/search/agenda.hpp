#pragma once

#include <algorithm>
#include <bit>
#include <limits>
#include <vector>

#include "fast/plan/plan.hpp"

namespace opmos::fast {

// For each node, the least key of the candidates that wait for it. This is all there is of OPEN.
template <class Value>
class Agenda {
 public:
  static constexpr Value kNever = std::numeric_limits<Value>::max();

  explicit Agenda(std::size_t nodes)
      : ready_((nodes + 63) / 64), due_(64 * ready_.size(), kNever) {}

  // `ready` says that the key is within the window. Locked instructions are slow, so they are used
  // only when other threads are `concurrent`.
  void wake(Rank node, Value key, bool ready, bool concurrent) {
    std::uint64_t& word = ready_[node / 64];
    const std::uint64_t bit = std::uint64_t{ready} << node % 64;
    if (!concurrent) {
      due_[node] = std::min(due_[node], key);
      word |= bit;
      return;
    }
    Value due = __atomic_load_n(&due_[node], kRelaxed);
    while (key < due &&
           !__atomic_compare_exchange_n(&due_[node], &due, key, true, kRelaxed, kRelaxed)) {
    }
    if ((bit & ~__atomic_load_n(&word, kRelaxed)) != 0) __atomic_fetch_or(&word, bit, kRelaxed);
  }

  Value least_key() const {
    Value least = kNever;
    for (const Value due : due_) least = std::min(least, due);
    return least;
  }

  // Makes ready the nodes with a key at most `last`, and no others.
  void open_window(Value last) {
    for (std::size_t word = 0; word < ready_.size(); ++word) {
      const Value* due = &due_[64 * word];
      unsigned count = 0;
      for (std::size_t i = 0; i < 64; ++i) count += due[i] <= last ? 1 : 0;
      std::uint64_t bits = 0;
      for (std::size_t i = 0; count != 0 && i < 64; ++i) bits |= std::uint64_t{due[i] <= last} << i;
      ready_[word] = bits;
    }
  }

  // The first ready node of [begin, end), or else `end`.
  Rank first_ready(Rank begin, Rank end) const {
    std::uint64_t from_begin = ~0ULL << begin % 64;
    for (std::size_t word = begin / 64; word * 64 < end; ++word, from_begin = ~0ULL) {
      if (const std::uint64_t bits = ready_[word] & from_begin; bits != 0) {
        return std::min(end, static_cast<Rank>(word * 64 + std::countr_zero(bits)));
      }
    }
    return end;
  }

  template <class Visit>
  void for_each_ready(Rank begin, Rank end, const Visit& visit) const {
    for (Rank node = begin; (node = first_ready(node, end)) != end; ++node) visit(node);
  }

  // Removes a node, and says whether it was ready.
  bool take(Rank node, bool concurrent) {
    std::uint64_t& word = ready_[node / 64];
    const std::uint64_t bit = 1ULL << node % 64;
    if ((__atomic_load_n(&word, kRelaxed) & bit) == 0) return false;
    if (concurrent) {
      __atomic_fetch_and(&word, ~bit, kRelaxed);
    } else {
      word ^= bit;
    }
    due_[node] = kNever;
    return true;
  }

 private:
  static constexpr int kRelaxed = __ATOMIC_RELAXED;

  ArenaVector<std::uint64_t> ready_;
  ArenaVector<Value> due_;
};

}  // namespace opmos::fast
