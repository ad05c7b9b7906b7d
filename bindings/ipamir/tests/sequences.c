/* Seeded random sequences of calls against brute force, and edge cases. */
#include <stdio.h>
#include <stdlib.h>

#include "ipamir.h"

#define CHECK(condition) ((condition) ? (void)0 : fail(#condition, __LINE__))

enum { VARS = 9, SEQUENCES = 300, STEPS = 25 };

static uint64_t seed, generator;

static void fail(const char *condition, int line) {
    fprintf(stderr, "line %d, seed %llu: %s\n", line, (unsigned long long)seed, condition);
    _Exit(1);
}

static int draw(int count) {
    generator = generator * 6364136223846793005u + 1442695040888963407u;
    return (int)((generator >> 33) % (uint64_t)count);
}

static int draw_lit(int vars) {
    int var = 1 + draw(vars);
    return draw(2) ? var : -var;
}

static int holds(unsigned assignment, int lit) { return (int)(assignment >> (abs(lit) - 1) & 1) == (lit > 0); }

/* The problem, as a table of all assignments. */
typedef struct {
    char is_excluded[1 << VARS];
    uint64_t weights[2 * VARS + 1];
    int assumptions[3], assumed;
} Table;

static int allows(const Table *table, unsigned assignment) {
    int is_allowed = !table->is_excluded[assignment];
    for (int i = 0; i < table->assumed; i++) is_allowed &= holds(assignment, table->assumptions[i]);
    return is_allowed;
}

static uint64_t cost_at(const Table *table, unsigned assignment) {
    uint64_t cost = 0;
    for (int var = 1; var <= VARS; var++) cost += table->weights[VARS + (holds(assignment, var) ? var : -var)];
    return cost;
}

static void add_clause(void *solver, Table *table) {
    int lits[3] = {draw_lit(VARS), draw_lit(VARS), draw_lit(VARS)}, length = 2 + draw(2);
    for (int i = 0; i < length; i++) ipamir_add_hard(solver, lits[i]);
    ipamir_add_hard(solver, 0);
    for (unsigned assignment = 0; assignment < 1 << VARS; assignment++) {
        int is_satisfied = 0;
        for (int i = 0; i < length; i++) is_satisfied |= holds(assignment, lits[i]);
        if (!is_satisfied) table->is_excluded[assignment] = 1;
    }
}

static void set_weight(void *solver, Table *table) {
    int lit = draw_lit(VARS);
    table->weights[VARS + lit] = (uint64_t)draw(8) + (seed % 3 ? 0 : (uint64_t)draw(2) << 60);
    ipamir_add_soft_lit(solver, lit, table->weights[VARS + lit]);
}

static int count_down(void *calls_left) { return --*(int *)calls_left < 0; }

static int solve_and_check(void *solver, Table *table) {
    int calls_left = draw(8), may_stop = calls_left < 2, has_model = 0;
    uint64_t optimum = UINT64_MAX;
    table->assumed = draw(4);
    for (int i = 0; i < table->assumed; i++) ipamir_assume(solver, table->assumptions[i] = draw_lit(VARS));
    for (unsigned assignment = 0; assignment < 1 << VARS; assignment++) {
        has_model |= allows(table, assignment);
        if (allows(table, assignment) && cost_at(table, assignment) < optimum) optimum = cost_at(table, assignment);
    }
    ipamir_set_terminate(solver, &calls_left, may_stop ? count_down : NULL);
    int code = ipamir_solve(solver);
    CHECK(code == (has_model ? 30 : 20) || (may_stop && (code == 0 || code == 10)));
    if (code == 30 || code == 10) {
        unsigned assignment = 0;
        for (int var = 1; var <= VARS; var++) {
            CHECK(abs(ipamir_val_lit(solver, var)) == var && ipamir_val_lit(solver, -var) == ipamir_val_lit(solver, var));
            assignment |= (unsigned)(ipamir_val_lit(solver, var) > 0) << (var - 1);
        }
        CHECK(allows(table, assignment) && ipamir_val_obj(solver) == cost_at(table, assignment));
        CHECK(code == 10 || ipamir_val_obj(solver) == optimum);
    }
    return code;
}

static void sequences_agree_with_brute_force(void) {
    int counts[41] = {0};
    for (seed = 0; seed < SEQUENCES; seed++) {
        Table table = {{0}, {0}, {0}, 0};
        void *solver = ipamir_init();
        generator = seed;
        for (int step = 0; step < STEPS; step++) {
            if (draw(3)) add_clause(solver, &table);
            for (int left = draw(3); left > 0; left--) set_weight(solver, &table);
            counts[solve_and_check(solver, &table)]++;
        }
        ipamir_release(solver);
    }
    CHECK(counts[30] > SEQUENCES && counts[20] > SEQUENCES && counts[0] > 0);
}

static int stop_after_12_calls(void *events) { return ++*(int *)events > 12; }

/* Random Max-3-SAT, far too hard to prove. */
static void a_hard_search_stops_with_a_model(void) {
    void *solver = ipamir_init();
    int events = 0;
    for (int blocker = 401; blocker <= 4400; blocker++) {
        for (int i = 0; i < 3; i++) ipamir_add_hard(solver, draw_lit(400));
        ipamir_add_hard(solver, blocker);
        ipamir_add_hard(solver, 0);
        ipamir_add_soft_lit(solver, blocker, 1);
    }
    int code = 0;
    ipamir_set_terminate(solver, &events, stop_after_12_calls);
    for (; code == 0; events = 0) code = ipamir_solve(solver);
    CHECK(code == 10 && ipamir_val_obj(solver) > 0);
    ipamir_release(solver);
}

static void invalid_calls_return_40(void) {
    void *solver = ipamir_init();
    CHECK(ipamir_val_lit(solver, 1) == 0 && ipamir_solve(solver) == 30);
    ipamir_add_hard(solver, 1);
    CHECK(ipamir_solve(solver) == 40);
    ipamir_add_hard(solver, 0);
    ipamir_add_soft_lit(solver, 1, UINT64_MAX);
    CHECK(ipamir_solve(solver) == 30 && ipamir_val_obj(solver) == UINT64_MAX);
    ipamir_add_soft_lit(solver, 2, 1);
    ipamir_assume(solver, 2);
    CHECK(ipamir_solve(solver) == 40 && ipamir_solve(solver) == 30);
    ipamir_add_soft_lit(solver, INT32_MIN, 1);
    CHECK(ipamir_solve(solver) == 40 && ipamir_solve(NULL) == 40);
    ipamir_release(solver);
    ipamir_release(NULL);
}

int main(void) {
    sequences_agree_with_brute_force();
    a_hard_search_stops_with_a_model();
    invalid_calls_return_40();
    puts("all agree");
    return 0;
}
