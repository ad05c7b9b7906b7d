/* An application with its own IPASIR solver, which is this file compiled with -DSAT_SOLVER. Posse's CaDiCaL has
 * the same function names, and neither may take the other's place. */
const char *ipasir_signature(void);
void *ipasir_init(void);

#ifdef SAT_SOLVER

static char solver;

const char *ipasir_signature(void) { return "own"; }
void *ipasir_init(void) { return &solver; }

#else

#include <string.h>

#include "ipamir.h"

int main(void) {
    void *solver = ipamir_init();
    ipamir_add_hard(solver, 1);
    ipamir_add_hard(solver, 0);
    ipamir_add_soft_lit(solver, 1, 3);
    int is_right = ipamir_solve(solver) == 30 && ipamir_val_obj(solver) == 3;
    ipamir_release(solver);
    return !(is_right && strcmp(ipasir_signature(), "own") == 0 && ipasir_init() == ipasir_init());
}

#endif
