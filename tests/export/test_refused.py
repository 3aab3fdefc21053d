"""Modelica that must be refused by name and place, or whose parameters must become constants."""

import re

import pytest

from pytestbench.core.errors import InputError
from pytestbench.export import build_fmu
from pytestbench.export.frontend import flatten
from pytestbench.export.lowering import lower
from pytestbench.export.ode import Kind
from tests.export.features import COMMON

FUNCTION = "function f input Real u; output Real r;"
CALL = "end f; Real y = f(time);"
WIRED = "Source s(v=1), t(v=2); Resistor r;"
REAL_IN_STRUCTURE = 'depends on the Real parameter "p"'

# The error must name the line that follows the line break.
UNSUPPORTED = {
    "when": (
        "Real x; equation der(x) = 1;\n when x > 1 then reinit(x, 0); end when;",
        "when-equation",
    ),
    "algorithm": ("Real y;\n algorithm y := time;", "algorithm section"),
    "discrete Real": ("\n discrete Real held = 1;", 'discrete variable "held"'),
    "Integer input": ("\n input Integer n;", 'discrete variable "n"'),
    "delay": ("\n Real y = delay(time, 0.5);", "delay()"),
    "sample": ("\n Real y = if sample(0, 1) then 1 else 2;", "sample()"),
    "initial": ("\n Real y = if initial() then 1 else 2;", "initial()"),
    "staircase": ("\n Real y = floor(time);", "events of floor()"),
    "matrix power": ("\n Real A[2,2] = [1,2; 3,4]^2;", "matrix power"),
    "String": ('parameter String s="a";\n Real y = if s < "b" then 1 else 2;', "Strings"),
    "stream": (
        "connector C Real e; flow Real m;\n stream Real h; end C; C c; equation c.e = 1; c.h = 2;",
        "stream variable",
    ),
    "external": (f'\n {FUNCTION} external "C" r = sin(u); {CALL}', "external function"),
    "while": (
        f"{FUNCTION} algorithm r := u;\n while r < 5 loop r := 2*r; end while; {CALL}",
        "while statement",
    ),
    "return": (
        f"{FUNCTION} algorithm r := 1; if u > 0 then\n return; end if; r := 2; {CALL}",
        "return statement",
    ),
    "recursion": (
        f"\n {FUNCTION} algorithm r := if u < 1 then 1 else u*f(u - 1); {CALL}",
        "recursion",
    ),
    "missing library": ("\n Real y = Modelica.Math.sin(time);", "--library or in MODELICAPATH"),
    "unbound parameter": ("\n parameter Real q; Real y = q;", '"q", which has no value'),
    "fixed=false": (
        "\n parameter Real q(fixed=false); Real y = q; initial equation q = 2;",
        "fixed=false",
    ),
    "non-linear equation": (
        "Real y; equation\n y^3 = time;",
        "non-linear algebraic equation or loop in y",
    ),
    "hidden non-linearity": ("Real y; equation\n y + sign(y) = time;", "non-linear algebraic"),
    "singular": ("Real x, y; equation\n x + y = 1; 2*x + 2*y = 2;", "singular equations in"),
    "high index": ("Real x, y; equation der(x) = y;\n x = sin(time);", "high-index"),
    "der of an expression": ("Real x; equation\n der(2*x) = 1;", "der() of an expression"),
    "der of an input": ("\n input Real u; Real y = der(u);", 'der() of the input "u"'),
    "subscript": ("Real x[2] = {1, 2};\n Real y = x[3];", "out of bounds"),
    "range from a Real": ("\n Real y = sum(1:p);", "range that is not fixed"),
    "default out of bounds": ("\n parameter Real q(min=0) = -1;", "q is below its min"),
    "reserved name": ("\n parameter Real integratorTolerance=1;", "The FMU needs it"),
    "break": ("\n extends Ramp(k=break);", "break in a modification"),
    "terminate": ('Real y = time; equation\n terminate("done");', "terminate()"),
    "crash of rumoca": (
        "Real x[5]; equation\n for i in 1:5 loop der(x[i]) = sum(j for j in 1:2); end for;",
        "makes rumoca, the Modelica front end, crash",
    ),
    "if-equation on a Real": (
        "Real y; equation\n if p > 3 then der(y) = 1; else y = 2; end if;",
        REAL_IN_STRUCTURE,
    ),
    "connect on a Real": (
        f"{WIRED} equation\n if p > 3 then connect(s.a, r.a); else connect(t.a, r.a); end if;",
        REAL_IN_STRUCTURE,
    ),
    "component on a Real": ("\n Ramp r if p > 3;", REAL_IN_STRUCTURE),
    "count of components on a Real": ("\n Ramp r[if p > 3 then 3 else 2];", REAL_IN_STRUCTURE),
    "size on a Real": ("\n Real x[integer(p)] = ones(size(x, 1));", REAL_IN_STRUCTURE),
    "Integer from a Real": ("\n parameter Integer n = integer(p);", REAL_IN_STRUCTURE),
}
ILLEGAL = {
    "misspelt modifier": (
        "Holder h(ramp(\n kk=5));",
        'no element "kk" to modify. Did you mean "k"',
    ),
    "misspelt in extends": ("\n extends Holder(rump(k=5));", 'no element "rump"'),
    "misspelt attribute": ("\n Ramp a(x(strat=5));", 'Did you mean "start"'),
    "final": ("model A Ramp r(final k=2); end A;\n A a(r(k=3));", '"k" is final'),
    "final type": ("type T = Real(final min=0);\n parameter T q(min=1) = 2;", '"min" is final'),
    "modified twice": ("\n Holder h(ramp(k=1), ramp.k=2);", '"k" is modified twice'),
    "protected": ("model A protected Real z=1; end A; A a;\n Real y = a.z;", '"z" is protected'),
    "not replaceable": ("\n Holder h(redeclare Fast ramp);", '"ramp" is not replaceable'),
    "outside its constraint": ("\n Slot s(redeclare Source a);", "its constraining type"),
    "too many values": ("Ramp a[2](\n k={1, 2, 3});", 'its "k" is given an array of size [3]'),
    "sizes in a value": ("Real x = 1;\n Real y = sum({1, 2} + {1, 2, 3});", "size"),
    "parameter that varies": ("Ramp r;\n Ramp s(k=r.x);", '"r.x", which is not a parameter'),
    "type": ("\n Real y = true;", "expected `Real`, found `Boolean`"),
    "connected sizes": ("Three s; Two t; equation\n connect(s.o, t.i);", "their sizes differ"),
    "connected kinds": ("Three s; Source t; equation\n connect(s.o[1], t.a);", "members differ"),
    "connected non-connector": ("Ramp a, b; equation\n connect(a.x, b.x);", "not a connector"),
    "two sources": ("Three s; equation\n connect(s.o[1], s.o[2]);", "both set the same signal"),
    "connected in time": (
        f"{WIRED} equation\n if time > 1 then connect(s.a, r.a); end if;",
        "must not depend on what varies",
    ),
}
STRUCTURAL = {
    "conditional component": "Ramp r if on;",
    "through a modification": "model A parameter Boolean b=true; Ramp r if b; end A; A a(b=on);",
    "connection": f"{WIRED} equation if on then connect(s.a, r.a); else connect(t.a, r.a); end if;",
    "count of components": "Ramp r[if on then 3 else 2];",
    "fixed": "Real x(start=1, fixed=on); equation der(x) = 1;",
    "initial equation": "Real x; initial equation if on then x = 2; end if; equation der(x) = 1;",
}


def write(folder, body, prefix=""):
    source = folder / "P.mo"
    model = f"{prefix} model M parameter Real p=2; {body} end M;"
    source.write_text(f"package P {COMMON.replace(chr(10), ' ')} {model} end P;")
    return source


@pytest.mark.parametrize("name", UNSUPPORTED | ILLEGAL)
def test_construct_is_refused_by_name_and_line(tmp_path, name):
    body, cause = (UNSUPPORTED | ILLEGAL)[name]
    source = write(tmp_path, body)
    with pytest.raises(InputError, match=f"^{re.escape(f'{source}:2: ')}.*{re.escape(cause)}"):
        build_fmu("P.M", source, tmp_path / "M.fmu")
    assert list(tmp_path.iterdir()) == [source]


@pytest.mark.parametrize(
    ("prefix", "body", "cause"),
    [
        ("partial", "", "a partial model"),
        ("", "Real x, y; equation y = 1;", "1 equations, 2 unknowns"),
    ],
)
def test_fault_of_the_whole_model_is_placed_at_its_first_line(tmp_path, prefix, body, cause):
    with pytest.raises(InputError, match=rf"P\.mo:1: .*{cause}"):
        build_fmu("P.M", write(tmp_path, f"\n{body}", prefix), tmp_path / "M.fmu")


def settable(folder, body, others=""):
    ode = lower(flatten("P.M", write(folder, body, others)))
    return {variable.name for variable in ode.of(Kind.PARAMETER)}


@pytest.mark.parametrize("name", STRUCTURAL)
def test_boolean_that_shapes_the_model_cannot_be_set(tmp_path, name):
    body = f"parameter Boolean on=true, other=true; {STRUCTURAL[name]}"
    assert settable(tmp_path, body) & {"on", "other", "p"} == {"other", "p"}


def test_real_may_shape_the_model_once_it_is_marked_evaluate(tmp_path):
    body = "parameter Real q=4 annotation(Evaluate=true); Ramp r if q > 3;"
    assert settable(tmp_path, body) == {"p", "r.k"}


def test_comments_annotations_and_unused_classes_refuse_nothing(tmp_path):
    body = """Ramp r(k=p) "as in h(ramp.k=5)" annotation(__Tool(a.b=1)); // terminate("x");
        parameter Real table[:] = {1, 2}, copy[size(table, 1)] = fill(p, 2);"""
    unused = "model Unused Holder h(ramp.k=5); end Unused;"
    assert settable(tmp_path, body, unused) == {"p", "table[1]", "table[2]"}
