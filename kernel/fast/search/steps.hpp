#pragma once

#include <cstdint>
#include <mutex>
#include <vector>

#include "core/result.hpp"
#include "fast/runtime/buffer.hpp"
#include "fast/runtime/pool.hpp"

namespace opmos::fast {

// The tree of accepted paths: 8 bytes a label, which is all that outlasts the label's window.
class Steps {
 public:
  struct Step {
    std::uint32_t before;
    Arc arc;
  };

  // One thread's supply of new steps.
  class alignas(kCacheLine) Writer {
   public:
    std::uint32_t add(Steps& steps, Step step) {
      if (next_ % kChunkSteps == 0) chunk_ = steps.new_chunk(next_);
      chunk_[next_ % kChunkSteps] = step;
      return next_++;
    }

   private:
    Step* chunk_ = nullptr;
    std::uint32_t next_ = 0;
  };

  explicit Steps(std::size_t threads) : writers_(threads) {}

  Writer& writer() { return writers_[Pool::thread()]; }

  // Fills in the result's tree for the paths that end at its last steps.
  void export_paths(Pool& pool, Result& result);

 private:
  static constexpr std::size_t kChunkSteps = 4096;
  static constexpr std::size_t kMaxChunks = kNone / kChunkSteps;

  void export_steps_in_use(Pool& pool, Result& result);
  Step* new_chunk(std::uint32_t& first_step);
  Step& at(std::uint32_t step) { return chunks_[step / kChunkSteps][step % kChunkSteps]; }

  std::vector<Writer> writers_;
  std::mutex growing_;
  std::vector<Buffer<Step>> chunks_;
};

}  // namespace opmos::fast
