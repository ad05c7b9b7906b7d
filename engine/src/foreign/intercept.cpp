// Replacements for `operator new` and `operator new[]` that the linker uses only if it is given
// `--wrap=_Znwm --wrap=_Znam`, and then only for the calls within the file that it links.
//
// They call the process's own operators. If that fails during HiGHS's branch and cut, they jump out of the run.

#include "catch.hpp"

#include <cstddef>

static void *allocate(void *(*real)(size_t), size_t bytes) {
  try {
    return real(bytes);
  } catch (const std::bad_alloc &) {
    if (!posse::jump_target)
      throw;
  }
  std::longjmp(*posse::jump_target, 1);
}

extern "C" {

void *__real__Znwm(size_t);
void *__real__Znam(size_t);

void *__wrap__Znwm(size_t bytes) { return allocate(__real__Znwm, bytes); }
void *__wrap__Znam(size_t bytes) { return allocate(__real__Znam, bytes); }
}
