// The functions of HiGHS's C interface that Posse uses, in versions that never throw.
//
// `highs-sys` does not export its header, so the prototypes are repeated here. `highs.rs` has them too, and
// checks them against the crate's.

#include "catch.hpp"

#define WRAP(NAME, PARAMETERS, ARGUMENTS)                                                                    \
  int NAME PARAMETERS;                                                                                       \
  int posse_##NAME PARAMETERS {                                                                              \
    return posse::catching([=] { return NAME ARGUMENTS; });                                                  \
  }

thread_local std::jmp_buf *posse::jump_target = nullptr;

using Callback = void (*)();

extern "C" {

void *Highs_create();
int posse_Highs_create(void **result) {
  return posse::catching([=] { return *result = Highs_create(), 0; });
}

WRAP(Highs_setDoubleOptionValue, (void *self, const char *name, double value), (self, name, value))
WRAP(Highs_setStringOptionValue, (void *self, const char *name, const char *value), (self, name, value))
WRAP(Highs_addCols,
     (void *self, int count, const double *costs, const double *lower, const double *upper, int terms,
      const int *starts, const int *rows, const double *weights),
     (self, count, costs, lower, upper, terms, starts, rows, weights))
WRAP(Highs_addRows,
     (void *self, int count, const double *lower, const double *upper, int terms, const int *starts,
      const int *columns, const double *weights),
     (self, count, lower, upper, terms, starts, columns, weights))
WRAP(Highs_changeColsIntegralityByRange, (void *self, int first, int last, const int *kinds),
     (self, first, last, kinds))
WRAP(Highs_setCallback, (void *self, Callback callback, void *context), (self, callback, context))
WRAP(Highs_startCallback, (void *self, int kind), (self, kind))
WRAP(Highs_stopCallback, (void *self, int kind), (self, kind))
WRAP(Highs_run, (void *self), (self))

std::jmp_buf *posse_swap_jump_target(std::jmp_buf *target) {
  std::jmp_buf *before = posse::jump_target;
  posse::jump_target = target;
  return before;
}

// Branch and cut does not survive every exception: it allocates in a destructor, and after catching an exception from
// its LP solver it goes on with an empty LP. So a failed allocation leaves the run without running any more of
// HiGHS's code, not even destructors. The instance must then never be touched again.
int posse_run_or_abandon(void *self) {
  std::jmp_buf here;
  std::jmp_buf *const before = posse_swap_jump_target(&here);
  if (setjmp(here) != 0) {
    posse_swap_jump_target(before);
    return posse::ABANDONED;
  }
  const int status = posse_Highs_run(self);
  posse_swap_jump_target(before);
  return status;
}
}
