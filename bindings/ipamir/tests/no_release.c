/* Prints the signature, and exits with one solver that is not released and another that is still searching. */
#define _POSIX_C_SOURCE 200809L
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>

#include "ipamir.h"

enum { VARS = 400, CLAUSES = 4000, CALLBACKS = 12 };

static sem_t callbacks;

/* Random Max-3-SAT, far too hard to prove. */
static void *hard_problem(void) {
    void *solver = ipamir_init();
    for (int blocker = VARS + 1; blocker <= VARS + CLAUSES; blocker++) {
        for (int i = 0; i < 3; i++) ipamir_add_hard(solver, (1 + rand() % VARS) * (rand() % 2 ? 1 : -1));
        ipamir_add_hard(solver, blocker);
        ipamir_add_hard(solver, 0);
        ipamir_add_soft_lit(solver, blocker, 1);
    }
    return solver;
}

static int stop_after_some_calls(void *calls) { return ++*(int *)calls > CALLBACKS; }

static int count_call(void *semaphore) { return sem_post(semaphore); }

static void *search(void *solver) {
    ipamir_set_terminate(solver, &callbacks, count_call);
    ipamir_solve(solver);
    abort();
}

/* It runs after all exit handlers, and keeps the process alive while the search goes on. */
__attribute__((destructor)) static void await_callbacks(void) {
    while (sem_trywait(&callbacks) == 0) continue;
    for (int i = 0; i < CALLBACKS; i++) sem_wait(&callbacks);
}

int main(void) {
    void *stopped = hard_problem();
    int calls = 0;
    pthread_t thread;
    if (sem_init(&callbacks, 0, 0) != 0 || pthread_create(&thread, NULL, search, hard_problem()) != 0) abort();
    ipamir_set_terminate(stopped, &calls, stop_after_some_calls);
    int code = ipamir_solve(stopped);
    puts(ipamir_signature());
    return code != 0 && code != 10;
}
