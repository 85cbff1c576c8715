// The C++ library that zig links in exports its allocator weakly, and macOS then makes one of all such definitions
// in a process: the host could free our memory, or we the host's. These private ones take their place.
#include <cstddef>
#include <cstdlib>
#include <new>

using Size = std::size_t;
using Alignment = std::align_val_t;

void* operator new(Size bytes, Alignment alignment) {
  const Size boundary = static_cast<Size>(alignment) < sizeof(void*) ? sizeof(void*) : static_cast<Size>(alignment);
  void* memory;
  if (posix_memalign(&memory, boundary, bytes ? bytes : 1) != 0) throw std::bad_alloc();
  return memory;
}
void* operator new(Size bytes) { return operator new(bytes, Alignment{alignof(std::max_align_t)}); }
void* operator new[](Size bytes) { return operator new(bytes); }
void* operator new[](Size bytes, Alignment alignment) { return operator new(bytes, alignment); }

void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, Size) noexcept { std::free(memory); }
void operator delete(void* memory, Alignment) noexcept { std::free(memory); }
void operator delete(void* memory, Size, Alignment) noexcept { std::free(memory); }
void operator delete[](void* memory) noexcept { std::free(memory); }
void operator delete[](void* memory, Size) noexcept { std::free(memory); }
void operator delete[](void* memory, Alignment) noexcept { std::free(memory); }
void operator delete[](void* memory, Size, Alignment) noexcept { std::free(memory); }
