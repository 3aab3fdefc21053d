"""Modelica that must be translated. Each row gives `y` at t = 1 s, worked out by hand."""

import itertools
import math
from typing import NamedTuple

# What the rows may use besides a parameter p = 2.
COMMON = """
connector Pin Real v; flow Real i; end Pin;
connector In = input Real;
connector Out = output Real;
type Level = enumeration(low, high);
record Pair Real a; Real b; end Pair;
model Resistor parameter Real r=1; Pin a, b; equation a.v - b.v = r*a.i; a.i + b.i = 0;
end Resistor;
model Source parameter Real v=0; Pin a; equation a.v = v; end Source;
model Ramp parameter Real k=1; Real x(start=0, fixed=true); equation der(x) = k; end Ramp;
model Holder Ramp ramp; end Holder;
model Slot replaceable Ramp a; end Slot;
model Taker parameter Pair pair; Real z = 10*pair.a + pair.b; end Taker;
model Three Out o[3] = {1, 2, 3}; end Three;
model Two In i[2]; end Two;
function same input Real u; output Real r; algorithm r := u; end same;
function square input Real u; output Real r; algorithm r := u*u; end square;
function digits input Real a; input Real b=2*a; input Real c=3; output Real r;
algorithm r := 100*a + 10*b + c; end digits;
model Applier replaceable function f = same; Real z = f(3*time); end Applier;
model Fast = Ramp(k=5);
model Maker replaceable model T = Ramp; T a; end Maker;
model Row Ramp a[2]; end Row;
model Sized parameter Integer n=1; Real z[n] = ones(n); end Sized;
model Square Out o[2,2] = [1,2; 3,4]; end Square;
function swapped input Pair u; output Pair r; algorithm r.a := u.b; r.b := u.a; end swapped;
package Table constant Real c=1; constant Real v[2] = {c, 3*c}; constant Integer n=2; end Table;
"""
NUMBERS = itertools.count()
AT_REST = "(each start=0, each fixed=true)"


class Feature(NamedTuple):
    body: str
    expected: float
    settings: dict | None = None


def value(expression, expected, declarations="", **settings):
    return Feature(f"{declarations} Real y = {expression};", expected, settings)


def function(declarations, statements, expected, **settings):
    body = f"input Real u; output Real r; {declarations} algorithm {statements}"
    name = f"f{next(NUMBERS)}"
    return value(f"{name}(p*time/2)", expected, f"function {name} {body} end {name};", **settings)


def loop(size, equations, y, expected, **settings):
    return Feature(
        f"Real x[{size}]{AT_REST}; Real y = {y}; equation {equations}", expected, settings
    )


def circuit(parts, connections, y, expected, **settings):
    wires = "".join(f"connect({pair});" for pair in connections)
    return Feature(f"Source ground; {parts} Real y = {y}; equation {wires}", expected, settings)


FEATURES = {
    # Operators and built-in functions
    "sign after power": value("-2^2*time", -4),
    "left to right": value("8/4/2*time + 10*(7 - 2 - time)", 41),
    "Integers divide to a Real": value("1/n", 0.5, "parameter Integer n=2;"),
    "powers": value("(-2*time)^3 + 2^(-time)", -7.5),
    "mod": value("noEvent(mod(-7*time, 3) + 10*mod(7*time, -3))", -18),
    "rem and div": value("noEvent(rem(-7*time, 3) + 10*div(-7*time, 2))", -31),
    "rounding": value("noEvent(floor(-1.5*time) + 10*ceil(1.5*time) + integer(-0.5*time))", 17),
    "folded constants": value("c", -4.5, "constant Real c = mod(-7.5, 2) - 2^2 + rem(-7, 3);"),
    **{
        name: value(f"{name}((time + 1)/4)", getattr(math, name)(0.5))
        for name in "sqrt exp log log10 sin cos tan asin acos atan sinh cosh tanh".split()  # noqa: SIM905
    },
    "atan2": value("atan2(time, -1)", 3 * math.pi / 4),
    "abs and sign": value("abs(-3*time) + 10*sign(-time)", -7),
    "min and max": value("min(time, 0.5) + 10*max(time, 3) + 100*max({1, 4, 2}*time)", 430.5),
    "semiLinear": value("semiLinear(-time, 2, 3)", -3),
    "homotopy": value("homotopy(actual=time, simplified=5)", 1),
    "smooth": value("smooth(0, if time > 0.5 then time else 0.5)", 1),
    "logic": value("if not time > 2 and time >= 0.5 or false then 1 else 2", 1),
    "elseif": value("if time < 0.5 then 1 elseif time <= 2 then 2 else 4", 2),
    "guarded root": value("if time > 2 then sqrt(time - 2) else 7", 7),
    "quoted name": value("'a b'", 1, "Real 'a b' = time;"),
    # Arrays
    "reductions": value("sum(i^2 for i in 1:3) + 100*product(i for i in 1:4)", 2414),
    "two indices": value("sum(i*j for i in 1:2, j in 1:3)", 18),
    "index hides a name": value("sum(i for i in 1:2) + i", 13, "parameter Real i=10;"),
    "comprehension": value("A[1,2]", 12, "Real A[2,2] = {{10*i + j for j in 1:2} for i in 1:2};"),
    "matrix times vector": value("{1, 0}*([1,2; 3,4]*{1, 2})", 5),
    "vector times matrix": value("({1, 2}*[1,2; 3,4])*{1, 0}", 7),
    "matrix product": value("A[1,2]", 10, "Real A[2,2] = [1,2; 3,4]*[1,2; 3,4];"),
    "elementwise product": value("A[1,2]", 4, "Real A[2,2] = [1,2; 3,4] .* [1,2; 3,4];"),
    "vectors are columns": value("A[1,2]", 3, "Real A[2,2] = [{1, 2}, {3, 4}];"),
    "transpose": value("A[1,2]", 3, "Real A[2,2] = transpose([1,2; 3,4]);"),
    "diagonal": value("sum(diagonal({2.0, 3.0})) + 10*sum(identity(3))", 35),
    "cross": value("cross({1, 2, 3}, {4, 5, 7}*time)*{100, 10, 1}", -53),
    "member of each component": value("sum(a[:].x) + sum(a.k)", 10, "Ramp a[2](k={2, 3});"),
    "cat": value("v[3]", 6, "Real v[3] = cat(1, {1, 2}, {p});", p=6),
    "end": value("A[end, end - 1]", 5, "Real A[2,3] = [1,2,3; 4,5,6];"),
    "slices": value("sum(A[:, 2]) + 10*sum(A[1, 1:2:end])", 47, "Real A[2,3] = [1,2,3; 4,5,6];"),
    "vector of subscripts": value("v[{3, 1}]*{1, 10}", 13, "Real v[3] = {1, 2, 3};"),
    "varying subscript": value("v[if time > 0.5 then 2 else 1]", 5, "Real v[2] = {3, 5};"),
    "ranges": value("sum(0:0.1:0.3) + sum(5:-2:1) + sum(3:2)", 9.6),
    "linspace": value("sum(linspace(0, p, 3))", 6, p=4),
    "enumeration": value("v[e]", 5, "parameter Level e=Level.high; Real v[Level] = {3, 5};"),
    # Parameters, which the FMU's user sets
    "dependent parameter": value("r", 17, "parameter Real r=q + 1, q=square(p);", p=4),
    "if-expression": value("q", 1, "parameter Real q = if p > 3 then 1 else 2;", p=4),
    "Boolean parameter": value("if on then 1 else 2", 1, "parameter Boolean on=false;", on=True),
    "dependent Boolean": value("if high then 1 else 2", 1, "parameter Boolean high = p > 3;", p=4),
    "record constructor": value("r.a - r.b", 4, "parameter Pair r = Pair(b=2, a=p);", p=6),
    "record binding": value("s.b", 3, "Pair r(a=time, b=3*time); Pair s = r;"),
    "record by members": value(
        "t.z", 62, "parameter Pair r(a=p, b=2); Taker t(pair(a=r.a, b=r.b));", p=6
    ),
    # Classes
    "nested modification": value("h.ramp.x", 11, "Holder h(ramp(k=p, x(start=5)));", p=6),
    "scope of a modification": value("a.x", 8, "parameter Real k=4; Ramp a(k=2*k);"),
    "extends": value("x", 6, "extends Ramp(k=p);", p=6),
    "short class": value("a.x", 5, "Fast a;"),
    "each": value("sum(a.x)", 12, "Ramp a[2](each k=p);", p=6),
    "array of components": value("a[2].x", 7, "Ramp a[2](k={p, p + 1});", p=6),
    "redeclare": value("a.z + 10*b.z", 93, "Applier a; Applier b(redeclare function f = square);"),
    "redeclared component": value("b.a.x", 5, "Slot b(redeclare Fast a);"),
    "inner and outer": value(
        "a.z", 6, "model A outer Ramp world; Real z = world.x; end A; inner Ramp world(k=6); A a;"
    ),
    "outer parameter": value(
        "a[2].z",
        6,
        "model A outer parameter Real g; Real z = g; end A; inner parameter Real g=p; A a[2];",
        p=6,
    ),
    "global name": value(
        ".Features.Table.c", 1, "package Features constant Real c=2; end Features;"
    ),
    "constants of a package": value("z[2]", 3, "Real z[Table.n] = Table.v;"),
    "modified constant": value("Table.v[2] + 10*B.v[2]", 63, "package B = Table(c=2);"),
    "Boolean subscripts": value("v[true] + 10*v[time > 2]", 35, "Real v[Boolean] = {3, 5};"),
    "start of a parameter without a value": value("q", 4, "parameter Real q(start=3);", q=4),
    # Modifications, of which rumoca on its own loses many
    "dotted modification": value("h.ramp.x", 11, "Holder h(ramp.k=p, ramp.x.start=5);", p=6),
    "second extends": value(
        "c.h.ramp.x",
        8,
        "model A Holder h; end A; model B extends A(h(ramp(k=3))); end B;"
        "model C extends B(h(ramp(x(start=5)))); end C; C c;",
    ),
    "fill over components": value("a[2].x", 6, "Ramp a[2](k=fill(p, 2));", p=6),
    "scaled array over components": value("a[3].x", 18, "Ramp a[3](k=p*{1, 2, 3});", p=6),
    "linspace over components": value("a[2].x", 3, "Ramp a[3](k=linspace(0, p, 3));", p=6),
    "range over components": value("a[3].x", 6, "Ramp a[3](k=2:2:6);"),
    "start over components": value("a[2].x", 7, "Ramp a[2](x(start={1, p}));", p=6),
    "nested arrays of components": value("r[2].a[1].x", 3, "Row r[2](a(k=[1,2; 3,4]));"),
    "each over nested arrays": value("r[3].a[2].x", 6, "Row r[3](each a(k={1, p}));", p=6),
    "sizes over components": value("sum(s[2].z) + size(s, 1)", 5, "Sized s[2](n={2, 3});"),
    "one value without each": value("sum(a.x)", 12, "Ramp a[2](k=p);", p=6),
    "record passed on": value("t.z", 61, "parameter Pair q(a=p, b=1); Taker t(pair=q);", p=6),
    "records in an array": value(
        "t[2].z", 61, "parameter Pair q(a=p, b=1); Taker t[2](pair={Pair(1, 2), q});", p=6
    ),
    "whole record replaces its members": value(
        "t.z",
        52,
        "record D Real a=1; Real b=2; end D; model A parameter D d(b=9); Real z = 10*d.a + d.b;"
        "end A; A t(d=D(a=5));",
    ),
    "name in a short class": value("r.x", 6, "model R = Ramp(k=p); R r;", p=6),
    "modified class": value("b.a.x", 6, "Maker b(T(k=p));", p=6),
    "redeclared with modifications": value(
        "b.a.x", 6, "Maker b(redeclare model T = Ramp(k=p));", p=6
    ),
    "redeclared value": value(
        "g",
        4,
        "model A replaceable parameter Real g=2; end A; extends A(redeclare parameter Real g=4);",
    ),
    "nested redeclare": value("c.s.a.x", 5, "model C Slot s; end C; C c(s(redeclare Fast a));"),
    "inherited redeclare": value(
        "a.x", 5, "model C extends Slot; end C; extends C(redeclare Fast a);"
    ),
    "class extends": value(
        "a.x + a.z", 9, "extends Maker; redeclare model extends T(k=7) Real z=2; end T;"
    ),
    "constrainedby": value("a.x", 3, "replaceable Ramp a constrainedby Ramp(k=3);"),
    "constrainedby drops the declaration's value": value(
        "h.a.x",
        1,
        "model H replaceable Ramp a(k=3) constrainedby Ramp; end H; H h(redeclare Ramp a);",
    ),
    # Variables that are not Reals
    "Boolean variable": value("if late then 3 else 4", 3, "Boolean late = time > 0.5;"),
    "Integer variable": value("n", 3, "Integer n = if time > 0.5 then 3 else 4;"),
    # Functions
    "reordered arguments": value("homotopy(simplified=5, actual=time)", 1),
    "redefined built-in": value("sin(3*time)", 9, "function sin = square;"),
    "two functions of one name": value(
        "a.z + 10*b.z",
        93,
        "model A function g = same; Real z = g(3*time); end A; A a;"
        "model B function g = square; Real z = g(3*time); end B; B b;",
    ),
    "inputs in the order written": value(
        "f(time, 2)",
        12,
        "partial function base input Real a; output Real r; end base;"
        "function f input Real b; extends base; algorithm r := 10*b + a; end f;",
    ),
    "default from the model": value(
        "a.z",
        18,
        "function g input Real u, k=1; output Real r; algorithm r := k*u; end g;"
        "Applier a(redeclare function f = g(k=p));",
        p=6,
    ),
    "record in and out": value("10*q.a + q.b", 21, "Pair q = swapped(Pair(time, 2));"),
    "record equation": Feature("Pair q, s(a=1, b=p); Real y = q.b; equation q = s;", 6, {"p": 6}),
    "two results": Feature(
        "function f input Real u; output Real r, s; algorithm r := u; s := 3*u; end f;"
        "Real x, y; equation (x, y) = f(time);",
        3,
    ),
    "guarded relation": value("if time > 2 and log(time - 2) > 0 then 1 else 7", 7),
    "named arguments": value("digits(c=5, a=time)", 125),
    "called on an array": value("sum(square({1, 2, 3}*time))", 14),
    "if-statement": function("", "if u > 3 then r := 1; else r := 2; end if;", 1, p=8),
    "nested loops": function(
        "", "r := 0; for i in 1:2, j in 1:2 loop r := 10*r + 2*i + j*u; end for;", 3456
    ),
    "array assignment": function(
        "protected Real v[2];", "v := {u, 2}; v := {v[2], v[1]}; r := v[2];", 1
    ),
    "table search": function(
        "protected Integer k=1; Real v[3] = {3, 5, 7};",
        "for i in 1:2 loop if u > i - 0.5 then k := i + 1; end if; end for; r := v[k];",
        5,
    ),
    "first of two outputs": function("output Real s;", "r := u; s := 2;", 1),
    # For-equations. rumoca leaves placeholders in the inner rows of those with der().
    "for": loop(6, "for i in 1:6 loop der(x[i]) = p*i^2; end for;", "x[3] + x[4]", 100, p=4),
    "for over a list": loop(3, "for i in {3, 1, 2} loop der(x[i]) = i^2; end for;", "x[3]", 9),
    "for without a range": loop(3, "for i loop der(x[i]) = i^2; end for;", "x[3]", 9),
    "for downwards": loop(6, "for i in 6:-1:1 loop der(x[i]) = i; end for;", "x[2]", 2),
    "for with a step": loop(
        9,
        "for i in 1:2:9 loop der(x[i]) = i; end for; for i in 2:2:9 loop der(x[i]) = -i; end for;",
        "x[4] + 10*x[5]",
        46,
    ),
    "for in two indices": loop(
        "4,5", "for i in 1:4, j in 1:5 loop der(x[i,j]) = 10*i + j; end for;", "x[2,3]", 23
    ),
    "for over slices": loop(
        "5,2", "for i in 1:5 loop der(x[i,:]) = {i, 2*i}; end for;", "x[3,2]", 6
    ),
    "for with one odd row": loop(
        6,
        "for i in 1:6 loop if i == 3 then der(x[i]) = 7; else der(x[i]) = 1; end if; end for;",
        "x[3] + 10*x[4]",
        17,
    ),
    # If-equations
    "if on a Real parameter": Feature(
        "Real y; equation if p > 3 then y = 1; else y = 2; end if;", 1, {"p": 4}
    ),
    "if with reordered branches": Feature(
        "Real x, y; equation if time > 0.5 then x = 1; y = 2; else y = 3; x = 4; end if;", 2
    ),
    "asserts in branches that are not taken": Feature(
        'Real y = 1; equation if time > 2 then assert(false, "late"); elseif p < 3 then '
        'assert(false, "small"); end if;',
        1,
        {"p": 4},
    ),
    "when in a branch that is not taken": Feature(
        "parameter Boolean resets=false; Real y(start=0, fixed=true); equation der(y) = 1;"
        "if resets then when y > 0.5 then reinit(y, 0); end when; end if;",
        1,
    ),
    "switch in time": loop(1, "der(x[1]) = if time > 0.25 then 1 else 0;", "x[1]", 0.75),
    "switch in a state": loop(1, "der(x[1]) = if x[1] < 0.5 then 2 else 1;", "x[1]", 1.25),
    # Connections
    "series": circuit(
        "Source s(v=12); Resistor r[2](r={1, p});",
        ["s.a, r[1].a", "r[1].b, r[2].a", "r[2].b, ground.a"],
        "r[2].a.v",
        9,
        p=3,
    ),
    "parallel and conditional": circuit(
        "parameter Boolean both=true; Source s(v=1); Resistor r1, r2 if both, r3 if not both;",
        [pair for n in "123" for pair in (f"s.a, r{n}.a", f"r{n}.b, ground.a")],
        "-s.a.i",
        2,
    ),
    "outside connectors": circuit(
        "model Box Pin a, b; Resistor r(r=4); equation connect(a, r.a); connect(r.b, b); end Box;"
        "Source s(v=8); Box box;",
        ["s.a, box.a", "box.b, ground.a"],
        "box.a.i",
        2,
    ),
    "open pin": circuit("Source s(v=3); Resistor r;", ["s.a, r.a"], "r.b.v", 3),
    "connected slices": circuit("Three s; Two t;", ["s.o[3:-2:1], t.i"], "{10, 1}*t.i", 31),
    "connected column": circuit("Square s; Two t;", ["s.o[:, 2], t.i"], "{1, 10}*t.i", 42),
    "connected slices of components": circuit(
        "Source s(v=12); Resistor r[3];",
        ["s.a, r[1].a", "r[1:2].b, r[2:end].a", "r[end].b, ground.a"],
        "r[3].a.v",
        4,
    ),
    # Solving
    "coupled derivatives": loop(
        2, "der(x[1]) + der(x[2]) = 3; der(x[1]) - der(x[2]) = 1;", "x[2]", 1
    ),
    "loop with a zero pivot": Feature("Real x, y; equation p*x + y = 3; x + p*y = 1;", 3, {"p": 0}),
    "stiff": Feature(
        "Real y(start=1, fixed=true); equation der(y) = 1e9*(cos(time) - y);", math.cos(1)
    ),
    "start from a parameter": Feature(
        "Real y(start=2*p, fixed=true); equation der(y) = -y;", 8 / math.e, {"p": 4}
    ),
    "fixed algebraic start": Feature(
        "Real x, y(start=4, fixed=true); equation der(x) = 1; y = 2*x;", 6
    ),
    "non-linear steady start": Feature(
        "Real y(start=1); initial equation der(y) = 0; equation der(y) = p - y^3;", 3, {"p": 27}
    ),
    "initial for-equation": Feature(
        "Real x[5]; Real y = x[3]; initial equation for i in 1:5 loop der(x[i]) = 0; end for;"
        "equation for i in 1:5 loop der(x[i]) = i - x[i]; end for;",
        3,
    ),
}
