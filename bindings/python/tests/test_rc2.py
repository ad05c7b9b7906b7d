"""The same scripts, on PySAT's RC2 and on ours."""

import random
from decimal import Decimal

import pytest
from pysat.card import CardEnc
from pysat.examples import hitman, optux
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF, WCNFPlus

import posse

# Eighths, because RC2 adds and subtracts its floats, and must not round here.
WEIGHTS = {"int": int, "float": lambda count: count / 8, "Decimal": lambda count: count * Decimal("0.10")}


def clause(rng, variables, shortest, longest):
    return [variable * rng.choice([1, -1]) for variable in rng.sample(variables, rng.randint(shortest, longest))]


def formula(rng, size, kind="int"):
    wcnf, variables = WCNF(), list(range(1, size + 1))
    wcnf.append(variables)
    for _ in range(size):
        wcnf.append(clause(rng, variables, 2, 3))
    for _ in range(3 * size):
        wcnf.append(clause(rng, variables, 1, 2), weight=WEIGHTS[kind](rng.randint(1, 9)))
    return wcnf


def violated(wcnf, model):
    return frozenset(at for at, soft in enumerate(wcnf.soft) if not set(soft) & set(model))


@pytest.mark.parametrize("seed", range(40))
def test_growing_problems_have_the_same_costs(seed):
    rng, kind = random.Random(seed), list(WEIGHTS)[seed % 3]
    wcnf, variables = formula(rng, 20, kind), [*range(1, 21), 50, 1000]
    with RC2(wcnf.copy(), adapt=False, minz=True) as theirs, posse.RC2(wcnf, adapt=False, minz=True) as ours:
        for _ in range(40):
            expected, model = theirs.compute(), ours.compute()
            if expected is None:
                assert model is None
                break
            assert ours.cost == theirs.cost == sum(wcnf.wght[at] for at in violated(wcnf, model))
            assert repr(ours.cost) == repr(theirs.cost)
            assert all(set(hard) & set(model) for hard in wcnf.hard)
            assert [abs(lit) for lit in model] == [abs(lit) for lit in expected]
            new, weight = clause(rng, variables, 2, 3), rng.choice([None, WEIGHTS[kind](rng.randint(1, 9))])
            theirs.add_clause(list(new), weight=weight)
            ours.add_clause(rng.choice([list, tuple, set])(new), weight=weight)
            wcnf.append(new, weight=weight)


@pytest.mark.parametrize("block", [0, 1, -1])
@pytest.mark.parametrize("seed", range(10))
def test_enumerations_are_the_same(seed, block):
    wcnf = formula(random.Random(seed), 7)

    def listed(solver):
        found = [(solver.cost, model if block == 0 else violated(wcnf, model)) for model in solver.enumerate(block)]
        assert [cost for cost, _ in found] == sorted(cost for cost, _ in found)
        return sorted((cost, sorted(what)) for cost, what in found)

    assert listed(posse.RC2(wcnf)) == listed(RC2(wcnf.copy()))


def test_a_clause_of_weight_zero_is_soft():
    solver = posse.RC2(WCNF())
    solver.add_clause([1])
    solver.add_clause([-1], weight=0)
    assert (solver.compute(), solver.cost) == ([1], 0)


def test_an_interrupt_ends_one_call():
    with posse.RC2(formula(random.Random(0), 1000)) as solver:
        solver.interrupt()
        assert (solver.compute(expect_interrupt=True), solver.interrupted) == (None, True)
        solver.add_clause([])
        solver.interrupt()
        solver.clear_interrupt()
        assert (solver.compute(), solver.interrupted) == (None, False)
    solver.interrupt()


def test_the_oracle_interrupts_too():
    with posse.RC2(formula(random.Random(0), 1000)) as solver:
        solver.oracle.set_phases([1, 2])
        solver.oracle.interrupt()
        assert (solver.compute(), solver.interrupted, solver.oracle.get_status()) == (None, True, None)
    assert solver.oracle is None


def on_both(script):
    """What `script` returns with our class, which must be what it returns with PySAT's."""
    ours = script(posse.RC2)
    assert repr(ours) == repr(script(RC2))
    return ours


def two_choices():
    wcnf = WCNF()
    wcnf.append([1, 2])
    wcnf.extend([[-1], [-2]], weights=[1, 1])
    return wcnf


def test_unused_variables_are_false_and_are_enumerated():
    def script(make):
        wcnf = WCNF()
        wcnf.append([1, 4])
        wcnf.extend([[-1], [-4]], weights=[1, 2])
        solver = make(wcnf)
        return solver.compute(), sorted(solver.enumerate())

    first, every = on_both(script)
    assert (first, len(every)) == ([1, -2, -3, -4], 12)


@pytest.mark.parametrize("seed", range(10))
def test_selectors_the_pool_and_the_map_have_the_same_numbers(seed):
    def script(make):
        rng = random.Random(seed)
        solver, numbers = make(formula(rng, 5)), []
        for step in range(20):
            numbers.append(solver.add_clause(clause(rng, range(1, 40), 1, 3), rng.choice([None, 0, 2])))
            if step > 10:
                numbers.append(solver.pool.id(rng.choice([None, "a", "b"])))
        return numbers, solver.pool.top, sorted(solver.vmap.e2i.items()), sorted(solver.vmap.i2e.items())

    on_both(script)


@pytest.mark.parametrize("seed", range(20))
def test_selectors_switch_clauses_through_the_oracle(seed):
    def script(make):
        rng, answers = random.Random(seed), []
        wcnf = formula(rng, 8)
        solver, clauses = make(wcnf.copy()), [clause(rng, range(1, 9), 1, 3) for _ in range(12)]
        selectors = [solver.add_clause(list(lits), weight=rng.randint(0, 5)) for lits in clauses]
        for _ in range(5):
            assumed = rng.sample(selectors, 5)
            answers.append(solver.oracle.solve(assumptions=assumed))
            if answers[-1]:
                model = set(solver.oracle.get_model())
                assert model >= set(assumed)
                assert all(model & set(hard) for hard in wcnf.hard)
                assert all(model & set(lits) for lits, lit in zip(clauses, selectors, strict=True) if lit in model)
            else:
                core = solver.oracle.get_core() or []
                assert set(core) <= set(assumed)
                assert solver.oracle.solve(assumptions=core) is False
        for selector in rng.sample(selectors, 4):
            solver.oracle.add_clause([selector * rng.choice([1, -1])])
            answers.append(solver.compute() and solver.cost)
        return answers

    on_both(script)


def test_the_pool_serves_pysat_s_encodings():
    def script(make):
        solver = make(WCNF())
        lits = [solver.pool.id(name) for name in "abcde"]
        for hard in CardEnc.atmost(lits, 2, vpool=solver.pool):
            solver.add_clause(hard)
        for weight, lit in enumerate(lits, 1):
            solver.add_clause([lit], weight)
        return [solver.pool.obj(lit) for lit in solver.compute() if lit in lits], solver.cost

    assert on_both(script) == (["d", "e"], 6)


def test_cardinality_constraints_may_have_sets():
    def script(make):
        wcnf = WCNFPlus()
        wcnf.append([[1, 2, 3], 2], is_atmost=True)
        wcnf.extend([[1], [2], [3], [4]], weights=[1, 2, 4, 8])
        solver = make(wcnf, solver="gc3")
        solver.add_clause([{3, 4}, 1])
        solver.oracle.add_atmost([1, 2], 1)
        return solver.compute(), solver.cost

    assert on_both(script) == ([-1, 2, -3, 4], 5)


def test_phases_choose_among_optima_and_never_change_the_cost(monkeypatch):
    monkeypatch.setattr("posse.rc2.backend.WARM_START_SECONDS", 1e6)
    solver = posse.RC2(two_choices())
    for phases in [1, -2], [-1, 2], [1, -2]:
        solver.oracle.set_phases(literals=phases)
        assert solver.compute() == phases
    for phases in [1, 2], [-1, -2]:
        solver.oracle.set_phases(phases)
        assert solver.compute() in ([1, -2], [-1, 2])


def test_the_oracle_counts_what_it_has():
    solver = posse.RC2(two_choices())
    oracle = solver.oracle
    assert (oracle.get_status(), oracle.get_model(), oracle.time_accum()) == (None, None, 0)
    assert solver.compute() == oracle.get_model()
    first = oracle.time()
    oracle.append_formula([[-1], [-2, 7]])
    assert (oracle.solve_limited([-7]), oracle.get_core()) == (False, [-7])
    assert oracle.accum_stats() == {"calls": 2, "models": 1}
    assert (oracle.nof_vars(), oracle.nof_clauses()) == (7, 5)
    assert solver.oracle_time() == oracle.time_accum() == first + oracle.time() > 0


def test_what_cannot_be_offered_says_so():
    solver = posse.RC2(two_choices())
    for call, kind in [
        (lambda: solver.sels, AttributeError),
        (lambda: solver.oracle.conf_budget(10), AttributeError),
        (lambda: solver.oracle.accum_stats()["conflicts"], KeyError),
        (lambda: solver.oracle.set_phases([1], hard=True), NotImplementedError),
        (lambda: solver.oracle.add_clause([1], no_return=False), NotImplementedError),
        (lambda: type("Custom", (posse.RC2,), {"process_core": print}), TypeError),
    ]:
        with pytest.raises(kind, match="Posse"):
            call()


def with_and_without_posse(monkeypatch, script):
    expected = script()
    monkeypatch.setattr(hitman, "RC2", posse.RC2)
    monkeypatch.setattr(hitman, "RC2Stratified", posse.RC2Stratified)
    monkeypatch.setattr(optux, "RC2", posse.RC2)
    assert script() == expected


@pytest.mark.parametrize("seed", range(24))
def test_hitman_finds_the_same_hitting_sets(seed, monkeypatch):
    def script():
        rng, kind, objects = random.Random(seed), [None, *WEIGHTS][seed % 4], "abcdefghij"
        weights = kind and {name: WEIGHTS[kind](rng.randint(1, 9)) for name in objects}

        def cost(names):
            return sum(weights[name] if weights else 1 for name in names)

        sets, costs = [rng.sample(objects[:6], rng.randint(2, 3)) for _ in range(3)], []
        with hitman.Hitman(bootstrap_with=sets, weights=weights) as solver:
            for _ in range(4):
                costs.append(cost(solver.get()))
                solver.hit(rng.sample(objects, rng.randint(2, 4)), weights=weights)
            solver.block(rng.sample(objects, 3), weights=weights)
            solver.add_hard([hitman.Atom(name, rng.random() < 0.5) for name in rng.sample(objects, 3)], weights=weights)
            every = list(solver.enumerate())
            assert solver.oracle_time() >= 0
        return costs, [cost(names) for names in every], sorted(map(sorted, every))

    with_and_without_posse(monkeypatch, script)


@pytest.mark.parametrize("seed", range(5))
def test_optux_finds_the_same_smallest_cores(seed, monkeypatch):
    def script():
        wcnf = formula(random.Random(seed), 4)
        wcnf.extend([[1], [-1]], weights=[9, 9])
        with optux.OptUx(wcnf) as solver:
            return sorted((solver.cost, sorted(core)) for core in solver.enumerate())

    with_and_without_posse(monkeypatch, script)


def weighted(hard, softs):
    wcnf = WCNF()
    wcnf.extend(hard)
    for lits, weight in softs:
        wcnf.append(lits, weight=weight)
    return wcnf


def test_negative_weights_are_earned_by_violated_clauses():
    wcnf = weighted([[1, 2]], [([-1], -3), ([-2], 1)])
    assert posse.solve(wcnf).cost == posse.Solver(wcnf).solve().cost == -3
    solver = posse.RC2(wcnf)
    assert (solver.compute(), solver.cost) == ([1, -2], -3)
    selector = solver.add_clause([1, 2], weight=-5)
    assert solver.oracle.solve([selector])
    assert (solver.compute(), solver.cost) == ([1, -2], -3)


def test_an_infinite_weight_is_paid_only_if_it_must_be():
    for kind in RC2, posse.RC2:
        solver = kind(weighted([[1, 2]], [([-1], float("inf")), ([-2], 5)]))
        assert (solver.compute(), solver.cost) == ([-1, 2], 5)
        solver.add_clause([-2], weight=1000)
        assert (solver.compute(), solver.cost) == ([-1, 2], 1005)
        solver.add_clause([-2])
        assert (solver.compute(), solver.cost) == ([1, -2], float("inf"))


def test_the_oracle_returns_phases_that_are_a_model(monkeypatch):
    monkeypatch.setattr("posse.rc2.backend.WARM_START_SECONDS", 1e6)
    oracle = posse.RC2(weighted([[1, 2]], [([-1], 3)])).oracle
    for phases in [1, -2], [1, 2], [-1, 2]:
        oracle.set_phases(phases)
        assert oracle.solve()
        assert oracle.get_model() == phases
