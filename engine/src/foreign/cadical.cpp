// CaDiCaL behind functions that never throw. The bridge in `cadical-sys` ends the process on an exception.

#include "cadical-sys/cadical/src/cadical.hpp"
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
};

struct Cadical final : CaDiCaL::Terminator, CaDiCaL::Learner {
  Hooks hooks;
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

// Ends the configuration: declares `vars` variables and connects the hooks.
int posse_cadical_start(Cadical *self, int vars) {
  return in_state(self, READY, [=] {
    self->solver.resize(vars);
    self->solver.connect_terminator(self);
    self->solver.connect_learner(self);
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
    return self->solver.solve();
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
