"""The outermost modification must arrive, however the classes are nested and inherited."""

import random
from dataclasses import replace

import pymoca.parser
import pymoca.tree
import pytest
from pymoca import ast

from pytestbench import InputError, open_fmu
from pytestbench.export import build_fmu, frontend, syntax
from pytestbench.export.lowering import lower
from pytestbench.export.ode import Kind


def modification(rng, values):
    """The text that sets these paths, nested or dotted at random."""
    parts = []
    for first in dict.fromkeys(path[0] for path in values):
        if (first,) in values:
            parts.append(f"{first}={values[first,]}")
            continue
        inside = {path[1:]: value for path, value in values.items() if path[0] == first}
        text = modification(rng, inside)
        is_dotted = len(inside) == 1 and rng.random() < 0.3
        parts.append(f"{first}.{text}" if is_dotted else f"{first}({text})")
    return ", ".join(parts)


def generated(seed, count=9):
    """Classes that extend and hold earlier ones, and the parameters of the last by their paths."""
    rng = random.Random(seed)
    numbers = iter(rng.sample(range(1, 10_000), 1000))
    lines, classes = [], []

    def use():
        number = rng.randrange(max(len(classes) - 3, 0), len(classes))
        paths = rng.sample(sorted(classes[number]), min(rng.randint(1, 4), len(classes[number])))
        changed = {path: next(numbers) for path in paths}
        return f"C{number}", modification(rng, changed), classes[number] | changed

    for number in range(count):
        values = {(f"p{number}",): next(numbers)}
        body = [f"parameter Real p{number}={values[f'p{number}',]};"]
        is_last = number == count - 1
        if classes and (is_last or rng.random() < 0.7):
            base, text, inherited = use()
            body.insert(0, f"extends {base}({text});")
            values |= inherited
        if classes and (is_last or rng.random() < 0.7):
            of, text, held = use()
            body.append(f"{of} c{number}({text});")
            values |= {(f"c{number}", *path): value for path, value in held.items()}
        lines.append(f"model C{number} {' '.join(body)} end C{number};")
        classes.append(values)
    source = "\n".join(["package P", *lines, "end P;"])
    return source, f"P.C{count - 1}", {".".join(path): value for path, value in values.items()}


def parameters(folder, source, model):
    (folder / "P.mo").write_text(source)
    ode = lower(frontend.flatten(model, folder / "P.mo"))
    return {variable.name: variable.start for variable in ode.of(Kind.PARAMETER)}


@pytest.mark.parametrize("seed", range(12))
def test_parameters_of_generated_classes_take_their_outermost_values(tmp_path, seed):
    source, model, expected = generated(seed)
    assert parameters(tmp_path, source, model) == expected


def test_pymoca_gives_the_same_parameters(tmp_path):
    source, model, _ = generated(seed=100)
    tree = pymoca.parser.parse(source, bypass_cache=True)
    flat = pymoca.tree.flatten(tree, ast.ComponentRef.from_string(model)).classes[model]
    expected = {name: symbol.value.value for name, symbol in flat.symbols.items()}
    assert len(expected) > 10
    assert parameters(tmp_path, source, model) == expected


PASSED_ON = """package P
model A parameter Real k=1; Real y=k; end A;
model B parameter Real k=5; A a(k=k), row[2](each k=k); end B;
model M parameter Real k=3; B b(k=2*k), pair[2](k={k, 4*k});
output Real y=b.a.y + 10*b.row[2].y + 100*pair[2].a.y; end M; end P;"""


def test_a_parameter_that_is_passed_on_under_its_own_name_follows_the_outermost(tmp_path):
    (tmp_path / "P.mo").write_text(PASSED_ON)
    build_fmu("P.M", tmp_path / "P.mo", tmp_path / "M.fmu")
    with open_fmu(tmp_path / "M.fmu", parameters={"k": 1}) as fmu:
        assert fmu.get("y") == 2 + 20 + 400


MODIFIED = """package P model A parameter Real k=1; end A;
model M parameter Real p=2, q=3;
A a(k=p); end M; end P;"""


@pytest.mark.parametrize(
    ("binding", "cause"),
    [
        (None, 'the value of "a.k", which rumoca loses'),
        (syntax.Name("q"), 'the value of "a.k", which rumoca loses'),
        (syntax.Literal(2), 'depends on the Real parameter "p"'),
    ],
)
def test_value_that_the_front_end_gets_wrong_is_refused(tmp_path, monkeypatch, binding, cause):
    def faulty(*arguments, compiled=frontend.compiled):
        flat = compiled(*arguments)
        flat.declarations["a.k"] = replace(flat.declarations["a.k"], binding=binding)
        return flat

    monkeypatch.setattr(frontend, "compiled", faulty)
    with pytest.raises(InputError, match=f"P.mo:3: .*{cause}"):
        parameters(tmp_path, MODIFIED, "P.M")
