// Threads and scratch memory, shared by the kernels of every instruction set.
#pragma once
#include <cstddef>

namespace polyad {

using Index = std::ptrdiff_t;

// The calling thread's limit for the loops that follow.
void setThreadLimit(int threads);
int threadsAllowed();

// The cores that this process may use. With more threads than these, none of them waits by spinning.
void setCoreCount(int cores);

void runTasks(Index count, void (*task)(const void* context, Index index), const void* context);

// Runs body(0) … body(count − 1) in any order. For results that do not depend on the number of threads,
// split the work by its sizes alone, and let no two tasks add into one place.
template <class Body>
void parallelFor(Index count, const Body& body) {
  runTasks(count, [](const void* context, Index index) { (*static_cast<const Body*>(context))(index); }, &body);
}

// Uninitialised, cache-line-aligned memory that lasts as long as this object. It comes from a per-thread
// stack that is kept between calls: fresh pages would cost more than most kernels do.
class Scratch {
 public:
  Scratch();
  ~Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  template <class T>
  T* take(Index count) {
    return static_cast<T*>(takeBytes(static_cast<std::size_t>(count) * sizeof(T)));
  }

 private:
  void* takeBytes(std::size_t bytes);
  std::size_t firstBlock_;
};

// Asks for large pages, which make scattered reads of a big tensor several times cheaper.
void adviseHugePages(void* start, std::size_t bytes);

}  // namespace polyad
