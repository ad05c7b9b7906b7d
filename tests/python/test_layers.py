"""No folders of a crate use each other, directly or through others."""

import re
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]
SOURCES = sorted(path.parent for folder in ["", "*/", "bindings/*/"] for path in CHECKOUT.glob(folder + "src/lib.rs"))
COMMENT = re.compile(r"//.*")
USE = re.compile(r"\buse\s+([^;]+);")
PATH = re.compile(r"\b(?:crate|super)(?:::\w+)+")
INNERMOST_GROUP = re.compile(r"((?:\w+::)*)\{([^{}]*)\}")


def expand(tree):
    """The paths in a `use` tree such as `a::{b, c::{d, e}}`."""
    while group := INNERMOST_GROUP.search(tree):
        members = (group[1] + member.strip() for member in group[2].split(",") if member.strip())
        tree = tree[: group.start()] + ",".join(members) + tree[group.end() :]
    return [tuple(path.split(" as ")[0].strip().split("::")) for path in tree.split(",")]


def module_of(file, source):
    parts = file.relative_to(source).with_suffix("").parts
    return parts[:-1] if parts[-1] in {"mod", "lib"} else parts


def absolute(path, module, modules):
    """`path` from the crate's root, or `None` if it leads to another crate."""
    if path[0] == "crate":
        return path[1:]
    if path[0] not in {"super", "self"} and (*module, path[0]) not in modules:
        return None
    while path and path[0] in {"super", "self"}:
        module, path = module[:-1] if path[0] == "super" else module, path[1:]
    return module + path


def uses_by_module(source):
    files = {module_of(file, source): file for file in source.rglob("*.rs") if file != source / "main.rs"}
    uses = {}
    for module, file in files.items():
        # Within an inline test module, `super` is the file itself.
        code, _, tests = COMMENT.sub("", file.read_text()).partition("\nmod tests {")
        uses[module] = []
        for text, scope in [(code, module), (tests, (*module, "tests"))]:
            paths = [path for tree in USE.findall(text) for path in expand(tree)]
            paths += [tuple(path.split("::")) for path in PATH.findall(USE.sub("", text))]
            uses[module] += filter(None, (absolute(path, scope, files) for path in paths))
    return uses


def defining_module(path, uses):
    """Follows re-exports, so that `crate::Worker` counts as a use of the folder that defines it."""
    length = max(length for length in range(len(path) + 1) if path[:length] in uses)
    module, name = path[:length], path[length : length + 1]
    below = (used for used in uses[module] if used[-1:] == name and used[:length] == module and used != module + name)
    exported = next(below, None)
    return defining_module(exported, uses) if exported else module


def cycle_in(source):
    uses, graph = uses_by_module(source), defaultdict(set)
    for module, paths in uses.items():
        # Tests of the whole crate lie in a folder of their own, which other tests borrow from.
        for target in (defining_module(path, uses) for path in paths if "tests" not in (*module, *path)):
            depth = next((depth for depth, (a, b) in enumerate(zip(module, target, strict=False), 1) if a != b), None)
            folders = ["/".join(side[:depth]) for side in (module, target)]
            if depth and all((source / folder).is_dir() for folder in folders):
                graph[folders[0]].add(folders[1])
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: str(source.relative_to(CHECKOUT)))
def test_no_folders_use_each_other(source):
    assert cycle_in(source) is None


@pytest.mark.parametrize("back", ["use crate::{A, b::B};", "use super::a::inner::A;", "fn f() { crate::a::g() }"])
def test_a_cycle_is_found(back, tmp_path):
    files = {"lib": "pub use a::A;", "a/mod": "pub use inner::A;", "a/inner": "use crate::b::B;", "b/mod": ""}
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / f"{name}.rs").write_text(text)
    assert cycle_in(tmp_path) is None
    (tmp_path / "b/mod.rs").write_text(back)
    assert set(cycle_in(tmp_path)) == {"a", "b"}
