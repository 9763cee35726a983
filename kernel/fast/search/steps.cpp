#include "fast/search/steps.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <new>
#include <numeric>
#include <ranges>

#include "core/prefetch.hpp"

namespace opmos::fast {
namespace {

// Up to this many steps a solution, picking out the steps in use saves less than it costs.
constexpr std::size_t kStepsKeptWhole = 16;
constexpr std::size_t kPathsPerTask = 256;

// A set of steps that threads fill together, and that then numbers its members in order.
class StepSet {
 public:
  explicit StepSet(std::size_t steps) : words_(steps / 64), before_(steps / 64) {
    std::ranges::fill(words_, 0);
  }

  // False if it was there already.
  bool add(std::uint32_t step) {
    std::uint64_t* word = &words_[step / 64];
    const std::uint64_t bit = 1ULL << step % 64;
    return (__atomic_load_n(word, __ATOMIC_RELAXED) & bit) == 0 &&
           (__atomic_fetch_or(word, bit, __ATOMIC_RELAXED) & bit) == 0;
  }

  // Call it after the last `add`.
  std::size_t count() {
    std::uint32_t total = 0;
    for (std::size_t word = 0; word < words_.size(); ++word) {
      before_[word] = total;
      if (words_[word] != 0) total += static_cast<std::uint32_t>(std::popcount(words_[word]));
    }
    return total;
  }

  std::uint32_t number(std::uint32_t step) const {
    if (step == kNone) return kNone;
    const std::uint64_t lower = words_[step / 64] & ((1ULL << step % 64) - 1);
    return before_[step / 64] + static_cast<std::uint32_t>(std::popcount(lower));
  }

  // Calls visit(step, number) for the members between two multiples of 64.
  template <class Visit>
  void for_each(std::size_t begin, std::size_t end, const Visit& visit) const {
    std::uint32_t next = before_[begin / 64];
    for (std::size_t word = begin / 64; word < end / 64; ++word) {
      for (std::uint64_t bits = words_[word]; bits != 0; bits &= bits - 1) {
        visit(static_cast<std::uint32_t>(64 * word + std::countr_zero(bits)), next++);
      }
    }
  }

 private:
  Buffer<std::uint64_t> words_;
  Buffer<std::uint32_t> before_;
};

}  // namespace

Steps::Step* Steps::new_chunk(std::uint32_t& first_step) {
  Buffer<Step> chunk(kChunkSteps);
  std::ranges::fill(chunk, Step{kNone, kNone});
  const std::scoped_lock lock(growing_);
  if (chunks_.size() == kMaxChunks) throw std::bad_alloc();
  first_step = static_cast<std::uint32_t>(chunks_.size() * kChunkSteps);
  return chunks_.emplace_back(std::move(chunk)).data();
}

void Steps::export_paths(Pool& pool, Result& result) {
  if (chunks_.size() * kChunkSteps > kStepsKeptWhole * result.last_step.size()) {
    return export_steps_in_use(pool, result);
  }
  result.step_before.resize(chunks_.size() * kChunkSteps);
  result.step_arc.resize(chunks_.size() * kChunkSteps);
  pool.each(chunks_.size(), [&](std::size_t chunk) {
    std::ranges::transform(chunks_[chunk], &result.step_before[chunk * kChunkSteps], &Step::before);
    std::ranges::transform(chunks_[chunk], &result.step_arc[chunk * kChunkSteps], &Step::arc);
  });
}

void Steps::export_steps_in_use(Pool& pool, Result& result) {
  const std::size_t steps = chunks_.size() * kChunkSteps;
  auto& last_step = result.last_step;
  StepSet used(steps);
  // A task's paths are walked back together, so that their cache misses overlap.
  pool.each_range(last_step.size(), kPathsPerTask, [&](std::size_t begin, std::size_t end) {
    std::array<std::uint32_t, kPathsPerTask> heads;
    std::copy_n(&last_step[begin], end - begin, heads.begin());
    for (std::size_t left = end - begin; left != 0;) {
      const std::span walking(heads.data(), std::exchange(left, 0));
      for (const std::uint32_t step : walking) {
        if (step == kNone || !used.add(step)) continue;
        prefetch_line(&at(step));
        heads[left++] = step;
      }
      for (std::uint32_t& step : std::span(heads).first(left)) step = at(step).before;
    }
  });
  result.step_before.resize(used.count());
  result.step_arc.resize(result.step_before.size());
  pool.each_range(steps, 8 * kChunkSteps, [&](std::size_t begin, std::size_t end) {
    used.for_each(begin, end, [&](std::uint32_t step, std::uint32_t number) {
      result.step_before[number] = used.number(at(step).before);
      result.step_arc[number] = at(step).arc;
    });
  });
  pool.each_range(last_step.size(), kChunkSteps, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) last_step[i] = used.number(last_step[i]);
  });
}

}  // namespace opmos::fast
