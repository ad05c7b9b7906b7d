/* Posse behind IPAMIR, the incremental MaxSAT interface of Niskanen, Berg and Järvisalo.
 *
 * A literal is a variable's number, from 1, or its negation. Solvers are independent of each other, and
 * each takes one call at a time. They use all cores, or as many as the environment variable POSSE_THREADS says.
 */
#ifndef POSSE_IPAMIR_H
#define POSSE_IPAMIR_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The solver's name and version, such as posse_0_1_0. */
const char *ipamir_signature(void);

/* A solver without constraints. */
void *ipamir_init(void);

/* Ends the solver's threads and frees it. A process may also exit without this call. */
void ipamir_release(void *solver);

/* Appends a literal to the open hard clause. 0 closes the clause. */
void ipamir_add_hard(void *solver, int32_t lit_or_zero);

/* Charges weight whenever lit is true, in place of any earlier weight of lit. */
void ipamir_add_soft_lit(void *solver, int32_t lit, uint64_t weight);

/* Makes lit true in the next call of ipamir_solve, and in no later one. */
void ipamir_assume(void *solver, int32_t lit);

/* Returns 30 with an optimal model, 20 if there is no model, 10 if it was stopped with a model, and 0 if it
 * was stopped without. It returns 40 while a clause is open, if the cost does not fit 64 bits, and permanently
 * after a call with an invalid argument. */
int ipamir_solve(void *solver);

/* After 30 or 10: the cost of the model. Otherwise 0. */
uint64_t ipamir_val_obj(void *solver);

/* After 30 or 10: lit if it is true in the model, and -lit if it is false. Otherwise 0. */
int32_t ipamir_val_lit(void *solver, int32_t lit);

/* Makes ipamir_solve stop once terminate(state) is not 0. It is called on the caller's thread: at the start, at
 * each better model, and about ten times a second. NULL removes the function. */
void ipamir_set_terminate(void *solver, void *state, int (*terminate)(void *state));

#ifdef __cplusplus
}
#endif

#endif
