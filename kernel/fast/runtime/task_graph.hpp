#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace opmos::fast {

// Tasks that wait for each other. A task's followers have larger numbers than it has.
struct TaskGraph {
  using Task = std::uint32_t;

  struct Slice {
    std::size_t begin;
    std::size_t end;
  };

  std::size_t size() const { return waits.size(); }
  std::span<const Task> followers_of(std::size_t task) const {
    return {followers.data() + slices[task].begin, followers.data() + slices[task].end};
  }

  std::vector<std::uint32_t> waits;  // for each task, how often it is listed as a follower
  std::vector<Slice> slices;         // for each task, of `followers`
  std::vector<Task> followers;
};

}  // namespace opmos::fast
