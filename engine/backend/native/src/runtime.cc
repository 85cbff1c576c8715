#include "runtime.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <memory>
#include <mutex>
#include <new>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace polyad {
namespace {

thread_local int threadLimit = 1;
std::atomic<int> coreCount{1};

using Clock = std::chrono::steady_clock;
using std::chrono::microseconds;

void relax() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  __asm__ volatile("isb");  // `yield` does nothing on most ARM cores.
#endif
}

// Where one thread waits for a condition that another makes true. Kernels follow one another closely within a
// sweep, so it spins across the gaps while it has a core to itself, and otherwise sleeps.
class alignas(128) Waiter {
 public:
  template <class Ready>
  void await(bool maySpin, const Ready& ready) {
    if (ready() || (maySpin && spinUntil(ready))) return;
    std::unique_lock<std::mutex> lock(mutex_);
    sleeping_ = true;
    wake_.wait(lock, ready);
    sleeping_ = false;
  }

  void notify() {
    if (!sleeping_) return;
    { std::lock_guard<std::mutex> lock(mutex_); }
    wake_.notify_one();
  }

 private:
  static constexpr microseconds kLongestSpin{600}, kShortestSpin{10}, kRecovery{20}, kDisplaced{100};

  template <class Ready>
  bool spinUntil(const Ready& ready) {
    patience_ = std::min(kLongestSpin, patience_ + kRecovery);
    for (Clock::time_point now = Clock::now(), deadline = now + patience_; now < deadline;) {
      for (int turn = 0; turn < 64; ++turn, relax()) {
        if (ready()) return true;
      }
      std::this_thread::yield();
      // A jump in the clock means that another thread had this core: there are more threads than free cores.
      if (const Clock::time_point before = std::exchange(now, Clock::now()); now - before > kDisplaced) {
        patience_ = std::max(kShortestSpin, patience_ / 4);
        break;
      }
    }
    return false;
  }

  std::mutex mutex_;
  std::condition_variable wake_;
  std::atomic<bool> sleeping_{false};
  microseconds patience_ = kLongestSpin;
};

struct Job {
  void (*task)(const void*, Index);
  const void* context;
  Index count;
  int helpers;
  bool fitsCores;
  std::atomic<Index> next{0};
  std::atomic<bool> outOfMemory{false};

  void work() {
    try {
      for (Index index; (index = next.fetch_add(1)) < count;) task(context, index);
    } catch (const std::bad_alloc&) {
      outOfMemory = true;
    }
  }
};

// The caller works too, and waits only for helpers that have joined in: a helper that is slow to wake costs nothing.
// Tasks are claimed one at a time, so a slow core takes fewer. Helpers that a job does not need are left asleep.
class Pool {
 public:
  void run(Job& job) {
    std::unique_lock<std::mutex> owner(inUse_, std::try_to_lock);
    if (!owner) return job.work();
    grow(job.helpers);
    maySpin_ = job.fitsCores;
    job_ = &job;
    for (int id = 0; id < std::min<int>(job.helpers, helpers_.size()); ++id) {
      helpers_[id]->invited = true;
      helpers_[id]->waiter.notify();
    }
    job.work();
    job_ = nullptr;
    caller_.await(job.fitsCores, [&] { return active_ == 0; });
  }

 private:
  struct Helper {
    Waiter waiter;
    std::atomic<bool> invited{false};
  };

  void grow(int count) {
    try {
      helpers_.reserve(count);
      for (int id = helpers_.size(); id < count; ++id) {
        auto helper = std::make_unique<Helper>();
        std::thread([this, id, self = helper.get()] { help(id, *self); }).detach();
        helpers_.push_back(std::move(helper));
      }
    } catch (const std::system_error&) {
      // The system allows no more threads; those that exist do the work.
    }
  }

  void help(int id, Helper& self) {
    for (;;) {
      self.waiter.await(maySpin_, [&] { return self.invited.load(); });
      self.invited = false;
      ++active_;
      if (Job* job = job_; job && id < job->helpers) job->work();
      if (--active_ == 0) caller_.notify();
    }
  }

  std::mutex inUse_;
  std::vector<std::unique_ptr<Helper>> helpers_;
  Waiter caller_;
  std::atomic<Job*> job_{nullptr};
  std::atomic<int> active_{0};
  std::atomic<bool> maySpin_{false};
};

constexpr std::align_val_t kCacheLine{64};
#ifdef __SANITIZE_ADDRESS__
constexpr std::size_t kLargestKeptBlock = 0;  // Blocks of the exact size, so that an overrun is seen.
#else
constexpr std::size_t kLargestKeptBlock = 16 << 20;
#endif

struct Block {
  struct Free {
    void operator()(void* memory) const { ::operator delete(memory, kCacheLine); }
  };
  std::unique_ptr<void, Free> memory;
  std::size_t bytes = 0;
};

thread_local std::vector<Block> blocks;
thread_local std::size_t blocksInUse = 0;

}  // namespace

void setThreadLimit(int threads) { threadLimit = threads; }

int threadsAllowed() { return std::max(1, threadLimit); }

void setCoreCount(int cores) { coreCount = cores; }

void runTasks(Index count, void (*task)(const void*, Index), const void* context) {
  static Pool* const pool = new Pool;  // Never destroyed: its threads run until the process ends.
  Job job{task, context, count, static_cast<int>(std::min<Index>(threadLimit, count)) - 1, threadLimit <= coreCount};
  if (job.helpers > 0) {
    const int limit = std::exchange(threadLimit, 1);  // A loop within a task stays on that task's thread.
    pool->run(job);
    threadLimit = limit;
  } else {
    job.work();
  }
  if (job.outOfMemory) throw std::bad_alloc();
}

Scratch::Scratch() : firstBlock_(blocksInUse) {}

Scratch::~Scratch() {
  for (; blocksInUse > firstBlock_; --blocksInUse) {
    if (blocks[blocksInUse - 1].bytes > kLargestKeptBlock) blocks[blocksInUse - 1] = Block();
  }
}

void* Scratch::takeBytes(std::size_t bytes) {
  if (blocksInUse == blocks.size()) blocks.emplace_back();
  Block& block = blocks[blocksInUse];
  if (block.bytes < bytes || !block.memory) {
    block = Block();
    block.memory.reset(::operator new(std::max<std::size_t>(bytes, 64), kCacheLine));
    block.bytes = bytes;
  }
  ++blocksInUse;
  return block.memory.get();
}

void adviseHugePages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::uintptr_t kHugePage = 2 << 20;
  const auto address = reinterpret_cast<std::uintptr_t>(start);
  const std::uintptr_t first = (address + kHugePage - 1) & ~(kHugePage - 1), end = (address + bytes) & ~(kHugePage - 1);
  if (first < end) madvise(reinterpret_cast<void*>(first), end - first, MADV_HUGEPAGE);
#endif
}

}  // namespace polyad
