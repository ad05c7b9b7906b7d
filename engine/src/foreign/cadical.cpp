// CaDiCaL behind functions that never throw. The bridge in `cadical-sys` ends the process on an exception.

#include "cadical-sys/cadical/src/cadical.hpp"
#include "cadical-sys/cadical/src/tracer.hpp"
#include "catch.hpp"

#include <cstddef>
#include <cstdint>

namespace posse {

// `cadical.rs` declares the same record.
struct Hooks {
  void *context;
  bool (*should_stop)(void *);
  bool (*wants_clause)(void *, int length);
  void (*take_literal)(void *, int literal);
  void (*add_clause)(void *, int64_t id, bool is_learned, const int *literals, size_t length,
                     const int64_t *antecedents, size_t count);
  void (*delete_clause)(void *, int64_t id);
};

using Literals = const std::vector<int> &;
using Ids = const std::vector<int64_t> &;

struct Tracer final : CaDiCaL::Tracer {
  Hooks hooks;

  explicit Tracer(Hooks given) : hooks(given) {}
  void add(int64_t id, bool is_learned, Literals clause, Ids antecedents) {
    hooks.add_clause(hooks.context, id, is_learned, clause.data(), clause.size(), antecedents.data(), antecedents.size());
  }
  void add_original_clause(int64_t id, bool, Literals clause, bool) override { add(id, false, clause, {}); }
  void add_derived_clause(int64_t id, bool is_redundant, int, Literals clause, Ids antecedents) override {
    add(id, is_redundant || clause.size() == 1, clause, antecedents);
  }
  void add_assumption_clause(int64_t id, Literals clause, Ids antecedents) override { add(id, false, clause, antecedents); }
  void delete_clause(int64_t id, bool, Literals) override { hooks.delete_clause(hooks.context, id); }
};

struct Cadical final : CaDiCaL::Terminator, CaDiCaL::Learner {
  Hooks hooks;
  bool is_traced = false;
  CaDiCaL::Solver solver;

  explicit Cadical(Hooks given) : hooks(given) {}
  bool terminate() override { return hooks.should_stop(hooks.context); }
  bool learning(int length) override { return hooks.wants_clause(hooks.context, length); }
  void learn(int literal) override { hooks.take_literal(hooks.context, literal); }
};

// Runs `call` if the solver is in one of `states`. In any other, CaDiCaL would abort.
template <typename Call> int in_state(const Cadical *self, int states, Call call) noexcept {
  return self && (self->solver.state() & states) ? catching(call) : WRONG_STATE;
}

} // namespace posse

using namespace posse;
using CaDiCaL::CONFIGURING;
using CaDiCaL::READY;
using CaDiCaL::SATISFIED;
using CaDiCaL::UNSATISFIED;

extern "C" {

int posse_cadical_new(Hooks hooks, Cadical **result) {
  return catching([=] { return *result = new Cadical(hooks), 0; });
}

void posse_cadical_delete(Cadical *self) { delete self; }

int posse_cadical_set(Cadical *self, const char *name, int value) {
  return in_state(self, CONFIGURING, [=] { return self->solver.set(name, value); });
}

// Ends the configuration: declares `vars` variables and connects the hooks. A traced solver exports its clauses through the
// tracer, because the learner may hear of a clause before the proof has it.
int posse_cadical_start(Cadical *self, int vars, bool is_traced) {
  return in_state(self, CONFIGURING, [=] {
    self->is_traced = is_traced;
    // CaDiCaL owns a tracer for as long as that is connected.
    if (is_traced)
      self->solver.connect_proof_tracer(new Tracer(self->hooks), true);
    else
      self->solver.connect_learner(self);
    self->solver.resize(vars);
    self->solver.connect_terminator(self);
    return 0;
  });
}

int posse_cadical_add_clause(Cadical *self, const int *literals, size_t length) {
  return in_state(self, READY, [=] {
    for (size_t place = 0; place < length; place++)
      self->solver.add(literals[place]);
    return self->solver.add(0), 0;
  });
}

int posse_cadical_solve(Cadical *self, const int *assumptions, size_t length) {
  return in_state(self, READY, [=] {
    for (size_t place = 0; place < length; place++)
      self->solver.assume(assumptions[place]);
    const int status = self->solver.solve();
    // This derives the clause of the failed assumptions.
    if (self->is_traced && self->solver.state() == UNSATISFIED)
      self->solver.conclude();
    return status;
  });
}

int posse_cadical_limit(Cadical *self, const char *name, int value) {
  return in_state(self, READY, [=] { return self->solver.limit(name, value); });
}

int posse_cadical_is_true(Cadical *self, int variable) {
  return in_state(self, SATISFIED, [=] { return self->solver.val(variable) > 0; });
}

int posse_cadical_failed(Cadical *self, int literal) {
  return in_state(self, UNSATISFIED, [=] { return self->solver.failed(literal); });
}

// 1 if the literal is implied, -1 if its negation is, and else 0.
int posse_cadical_fixed(Cadical *self, int literal) {
  return in_state(self, READY, [=] { return self->solver.fixed(literal); });
}

int posse_cadical_phase(Cadical *self, int literal) {
  return in_state(self, READY, [=] { return self->solver.phase(literal), 0; });
}

int posse_cadical_unphase(Cadical *self, int literal) {
  return in_state(self, READY, [=] { return self->solver.unphase(literal), 0; });
}

int posse_cadical_freeze(Cadical *self, int literal) {
  return in_state(self, READY, [=] { return self->solver.freeze(literal), 0; });
}

int64_t posse_cadical_statistic(const Cadical *self, const char *name) {
  return self ? self->solver.get_statistic_value(name) : 0;
}
}
