"""Turns a function in plain Python into viper. It runs on the PC alone.

    pin.gain                  values[pins[4]]
    state.total               state[1]
    a constant, from anywhere its value
    the module's `integers`   ptr32(_TABLE), which takes 3 us: before a loop, give it a name
    -x, abs, min, max, clamp  conditional expressions that work out each operand once
    a < b < c, x in (A, B)    comparisons joined by `and` and `or`; 1 or 0 as a value
    a call to a helper        a statement of its own before this one, so that it can be inlined

Every node keeps its line. Whatever else viper would get wrong, or allocate for, is refused.
"""

import ast
import inspect
import linecache
from array import array
from collections.abc import Callable
from copy import deepcopy
from functools import lru_cache
from types import ModuleType
from typing import Any

IN, OUT, NUMBER, ROW = "In", "Out", "Number", "Row"

_STEP_ARGUMENTS = "values: ptr32, pins: ptr32, state: ptr32, elapsed_ms: int"
_POINTERS = ("ptr8", "ptr16", "ptr32")
# A letter is an operand; in capitals where it is first worked out.
_FORMS = {
    ("abs", 1): "a if A >= 0 else 0 - a",
    ("min", 2): "a if A < B else b",
    ("max", 2): "a if A > B else b",
    ("clamp", 3): "b if A < B else c if a > C else a",
}
_COMPARISONS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq)
_OPERATORS = (ast.Add, ast.Sub, ast.Mult, ast.FloorDiv, ast.Mod, ast.LShift, ast.RShift)
_BITWISE = (ast.BitAnd, ast.BitOr, ast.BitXor)

_Fields = dict[str, tuple[int, str]]  # each one's place, and its kind


class LoweringError(SyntaxError):
    pass


class Memory:
    pass


class Slots(int):
    pass


def constants_of(names: dict[str, Any]) -> dict[str, int]:
    """What a block's module has for `wire`. It also numbers the pins in their class."""
    pins, count = _layout(names["Pins"])
    for name, (place, _) in pins.items():
        setattr(names["Pins"], name, place)
    numbers = {name.upper(): place for name, (place, _) in pins.items()}
    return {**numbers, "PINS": count, "STATE": size_of(names.get("State", Memory))}


def size_of(state: type) -> int:
    """The number of slots in a state."""
    return _layout(state)[1]


def compiled(function: Callable[..., Any], inline: bool, is_step: bool = False) -> Any:
    """The lowered function. Its `lowered` is (its viper tree, whether that may be inlined)."""
    code, names = function.__code__, function.__globals__
    plain = _functions(code.co_filename)[code.co_firstlineno]
    tree = _Lowering(plain, names, code.co_filename).function(is_step)
    made: dict[str, Any] = dict.fromkeys(_POINTERS)  # only for the annotations
    here = _WithoutCasts().visit(deepcopy(tree))
    exec(compile(ast.Module([here], []), code.co_filename, "exec"), names, made)
    made[tree.name].lowered = tree, inline
    return made[tree.name]


class _WithoutCasts(ast.NodeTransformer):
    """On a PC a cast changes nothing, and its call would only slow the simulator."""

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        return node.args[0] if getattr(node.func, "id", "") in ("int", *_POINTERS) else node


@lru_cache(maxsize=1)
def _functions(file: str) -> dict[int, ast.FunctionDef]:
    """The decorated functions of a file, by their first lines."""
    source = "".join(linecache.getlines(file))
    found = [s for s in ast.parse(source).body if isinstance(s, ast.FunctionDef)]
    return {s.decorator_list[0].lineno: s for s in found if s.decorator_list}


def _layout(declaration: type) -> tuple[_Fields, int]:
    fields: _Fields = {}
    size = 0
    for each in reversed(declaration.__mro__):
        for name, kind in vars(each).get("__annotations__", {}).items():
            length = vars(each).get(name)
            fields[name] = size, kind if kind in (IN, NUMBER, ROW) else OUT
            size += length if isinstance(length, Slots) else 1
    return fields, size


class _Lowering:
    def __init__(self, plain: ast.FunctionDef, names: dict[str, Any], file: str) -> None:
        self._plain = plain
        self._names = names
        self._file = file
        self._locals = {n.arg for n in plain.args.args} | {
            n.id for n in ast.walk(plain) if isinstance(n, ast.Name) and type(n.ctx) is ast.Store
        }
        self._fields: dict[str, _Fields] = {}  # of `pin` and of `state`
        self._temporaries = 0
        self._before: list[ast.stmt] | None = None  # None where a call might not be reached

    def function(self, is_step: bool) -> ast.FunctionDef:
        plain = self._plain
        arguments = ", ".join(map(self._argument, plain.args.args))
        if is_step and {a.arg for a in plain.args.args} - {"pin", "state", "elapsed_ms"}:
            raise self._refusal(plain, "a step takes only pin, state and elapsed_ms")
        if "pin" in self._fields and self._locals & {"values", "pins"}:
            raise self._refusal(plain, "the names values and pins are taken")
        result = "" if ast.unparse(plain.returns or ast.Constant(None)) == "None" else " -> int"
        heading = f"def {plain.name}({_STEP_ARGUMENTS if is_step else arguments}){result}: pass"
        tree = _at(plain, ast.parse(heading).body[0])
        assert isinstance(tree, ast.FunctionDef)
        documented = ast.get_docstring(plain) is not None
        tree.body = plain.body[:documented] + self._body(plain.body[documented:])
        return ast.fix_missing_locations(tree)

    def _argument(self, argument: ast.arg) -> str:
        name, kind = argument.arg, ast.unparse(argument.annotation or ast.Constant(None))
        if name in ("pin", "state") and isinstance(self._names.get(kind), type):
            self._fields[name] = _layout(self._names[kind])[0]
            return "values: ptr32, pins: ptr32" if name == "pin" else "state: ptr32"
        if kind not in ("int", "bool", *_POINTERS):
            raise self._refusal(argument, f"{name} must be an int, a bool, a pointer, pin or state")
        return f"{name}: {kind if kind in _POINTERS else 'int'}"

    def _body(self, statements: list[ast.stmt]) -> list[ast.stmt]:
        lowered: list[ast.stmt] = []
        for statement in statements:
            self._temporaries = 0
            self._before = lowered
            lowered.append(ast.copy_location(self._statement(statement), statement))
        return lowered

    def _statement(self, node: ast.stmt) -> ast.stmt:
        match node:
            case ast.Assign([target], ast.IfExp(test, chosen, other)):
                branches = [[_at(v, ast.Assign([target], v), False)] for v in (chosen, other)]
                return self._statement(ast.If(test, *branches))
            case ast.Return(ast.IfExp(test, chosen, other)):
                branches = [[_at(v, ast.Return(v), False)] for v in (chosen, other)]
                return self._statement(ast.If(test, *branches))
            case ast.Assign(targets, value):
                return ast.Assign([self._target(t) for t in targets], self._value(value))
            case ast.AugAssign(target, operator, value) if isinstance(
                operator, _OPERATORS + _BITWISE
            ):
                if any(isinstance(part, ast.Call) for part in ast.walk(target)):
                    return ast.AugAssign(self._target(target), operator, self._value(value))
                # Spelled out, it takes viper half of the code.
                return self._statement(ast.Assign([target], _at(node, _read(node), False)))
            case ast.If(test, body, otherwise):
                return ast.If(self._test(test), self._body(body), self._body(otherwise))
            case ast.While(test, body, []):
                return ast.While(self._sometimes(self._test, test), self._body(body), [])
            case ast.For(ast.Name() as name, ast.Call(ast.Name("range") as over, ends), body, []):
                counted = ast.Call(over, [self._value(end) for end in ends], [])
                return ast.For(name, counted, self._body(body), [])
            case ast.Return(value):
                return ast.Return(value and self._value(value))
            case ast.Expr(ast.Call() as call):
                return ast.Expr(self._call(call))
            case ast.Break() | ast.Continue() | ast.Pass():
                return node
        raise self._refusal(node, "a block cannot have this statement")

    def _target(self, node: ast.expr) -> Any:
        match node:
            case ast.Attribute(ast.Name("pin")) if self._field(node)[1] != OUT:
                raise self._refusal(node, f"{ast.unparse(node)} is not declared Out")
            case ast.Name() | ast.Attribute(ast.Name("pin" | "state")) | ast.Subscript():
                target = deepcopy(self._value(node))
                target.ctx = ast.Store()  # type: ignore[attr-defined]
                return target
        raise self._refusal(node, "only a name, a pin, a field or a slot can be assigned")

    def _test(self, node: ast.expr) -> ast.expr:
        """An expression of which only the truth matters."""
        match node:
            case ast.BoolOp(operator, [first, *rest]):
                tests = [self._test(first), *[self._sometimes(self._test, r) for r in rest]]
                return ast.BoolOp(operator, tests)
            case ast.UnaryOp(ast.Not(), operand):
                return ast.UnaryOp(ast.Not(), self._test(operand))
            case ast.Compare(left, [ast.In() | ast.NotIn() as test], [ast.Tuple(choices)]):
                first, again = self._once(self._value(left))
                operands = [first] + [again] * len(choices)
                equal: list[ast.expr] = [
                    ast.Compare(operand, [ast.Eq()], [self._value(choice)])
                    for operand, choice in zip(operands, choices)
                ]
                found = ast.BoolOp(ast.Or(), equal)
                return found if isinstance(test, ast.In) else ast.UnaryOp(ast.Not(), found)
            case ast.Compare(left, [test], [right]) if isinstance(test, _COMPARISONS):
                return ast.Compare(self._value(left), [test], [self._value(right)])
            case ast.Compare(left, [below, above], [middle, right]):
                lowest = self._value(left)
                first, again = self._once(self._value(middle))
                upper = ast.Compare(again, [above], [self._sometimes(self._value, right)])
                return ast.BoolOp(ast.And(), [ast.Compare(lowest, [below], [first]), upper])
            case ast.Compare():
                raise self._refusal(node, "a block cannot have this comparison")
        return self._value(node)

    def _value(self, node: ast.expr) -> ast.expr:
        return ast.copy_location(self._lower_value(node), node)

    def _lower_value(self, node: ast.expr) -> ast.expr:
        name = getattr(node, "id", "")
        if name not in self._locals and isinstance(self._names.get(name), array):
            return ast.Call(ast.Name("ptr32", ast.Load()), [node], [])
        if (constant := self._constant(node)) is not None:
            return _literal(constant)
        match node:
            case ast.Name(name) if name in self._locals:
                return ast.Name(name, ast.Load())
            case ast.Attribute(ast.Name("pin" | "state" as owner)):
                kind = self._field(node)[1]
                if kind == ROW:
                    raise self._refusal(node, f"{ast.unparse(node)} is a Row, and needs an index")
                return self._slot(node) if kind == NUMBER else _item(owner, self._slot(node))
            case ast.Subscript(ast.Attribute(ast.Name(owner)) as field, index):
                if self._field(field)[1] != ROW:
                    raise self._refusal(node, f"{ast.unparse(field)} is not declared a Row")
                if self._constant(index) == 0:
                    return _item(owner, self._slot(field))
                return _item(owner, ast.BinOp(self._slot(field), ast.Add(), self._value(index)))
            case ast.Subscript(ast.Name() as pointer, index):
                return ast.Subscript(self._value(pointer), self._value(index), ast.Load())
            case ast.BinOp(left, operator, right) if isinstance(operator, _OPERATORS + _BITWISE):
                return ast.BinOp(self._value(left), operator, self._value(right))
            case ast.UnaryOp(ast.USub(), operand):
                return ast.BinOp(ast.Constant(0), ast.Sub(), self._value(operand))
            case ast.UnaryOp(ast.Not()) | ast.Compare():
                return ast.IfExp(self._test(node), ast.Constant(1), ast.Constant(0))
            case ast.BoolOp(operator, [first, *rest]):
                values = [self._value(first), *[self._sometimes(self._value, r) for r in rest]]
                return ast.BoolOp(operator, values)
            case ast.IfExp(test, chosen, other):
                tested = self._test(test)
                return ast.IfExp(
                    tested, *[self._sometimes(self._value, v) for v in (chosen, other)]
                )
            case ast.Call(ast.Name("value_of"), [number]):
                return _item("pin", self._value(number))
            case ast.Call(ast.Name("values_of"), [ast.Name("pin")]):
                return ast.Name("values", ast.Load())
            case ast.Call(ast.Name(cast) as function, [address]) if cast in _POINTERS:
                return ast.Call(function, [self._value(address)], [])
            case ast.Call(ast.Name("slot_of"), [field]):
                return self._slot(field)
            case ast.Call(ast.Name(name), operands, []) if (name, len(operands)) in _FORMS:
                return self._form(_FORMS[name, len(operands)], operands)
            case ast.Call():
                return self._result_of(node)
        raise self._refusal(node, f"a block cannot work out {ast.unparse(node)}")

    def _constant(self, node: ast.expr) -> int | None:
        """The value of an expression that has nothing in it but whole numbers and constants."""
        for part in ast.walk(node):
            if isinstance(part, ast.Call) or getattr(part, "id", None) in self._locals:
                return None
        try:
            value = eval(compile(ast.Expression(node), self._file, "eval"), self._names)
        except (NameError, AttributeError) as error:
            raise self._refusal(node, str(error)) from None
        if not isinstance(value, int) or not -(1 << 30) <= value < 1 << 30:
            raise self._refusal(node, f"{ast.unparse(node)} is not a whole number within 2^30")
        return int(value)

    def _field(self, node: ast.expr) -> tuple[int, str]:
        match node:
            case ast.Attribute(ast.Name(owner), name) if name in self._fields.get(owner, ()):
                return self._fields[owner][name]
        raise self._refusal(node, f"{ast.unparse(node)} is not declared")

    def _slot(self, field: ast.expr) -> ast.expr:
        place = ast.Constant(self._field(field)[0])
        return _item("pins", place) if ast.unparse(field).startswith("pin.") else place

    def _form(self, form: str, operands: list[ast.expr]) -> ast.expr:
        names: dict[str, ast.expr] = {}
        for letter, operand in zip("abc", operands):
            names[letter.upper()], names[letter] = self._once(self._value(operand))

        class Fill(ast.NodeTransformer):
            def visit_Name(self, node: ast.Name) -> ast.expr:
                return names[node.id]

        return Fill().visit(_at(operands[0], ast.parse(form, mode="eval").body))  # type: ignore[no-any-return]

    def _once(self, value: ast.expr) -> tuple[ast.expr, ast.expr]:
        """An operand for its first use, and for those after it."""
        if isinstance(getattr(value, "operand", value), (ast.Name, ast.Constant)):
            return value, value
        name = self._temporary()
        return ast.NamedExpr(ast.Name(name, ast.Store()), value), ast.Name(name, ast.Load())

    def _temporary(self) -> str:
        self._temporaries += 1
        return f"_{self._temporaries}"

    def _result_of(self, call: ast.Call) -> ast.expr:
        if self._before is None:
            raise self._refusal(call, "this call may not be reached: give it a line of its own")
        result = ast.Call(ast.Name("int", ast.Load()), [self._call(call)], [])
        name = self._temporary()
        self._before.append(_at(call, ast.Assign([ast.Name(name, ast.Store())], result), False))
        return ast.Name(name, ast.Load())

    def _call(self, call: ast.Call) -> ast.Call:
        match call.func:
            case ast.Name(name):  # a helper may be defined further down
                own = (function.name for function in _functions(self._file).values())
                fit = inspect.isfunction(self._names.get(name)) or name in own
            case other:
                home = self._names.get(ast.unparse(getattr(other, "value", other)))
                fit = isinstance(home, ModuleType)
        if not fit or call.keywords:
            raise self._refusal(call, f"a block cannot call {ast.unparse(call)}")
        arguments: list[ast.expr] = []
        for argument in call.args:
            if getattr(argument, "id", "") == "pin":
                arguments += ast.Name("values", ast.Load()), ast.Name("pins", ast.Load())
            else:
                arguments.append(self._value(argument))
        return ast.Call(call.func, arguments, [])

    def _sometimes(self, lower: Callable[[ast.expr], ast.expr], node: ast.expr) -> ast.expr:
        before, self._before = self._before, None
        lowered = lower(node)
        self._before = before
        return lowered

    def _refusal(self, node: Any, why: str) -> LoweringError:
        text = linecache.getline(self._file, node.lineno)
        return LoweringError(why, (self._file, node.lineno, node.col_offset + 1, text))


def _item(owner: str, index: ast.expr) -> ast.expr:
    array = ast.Name("values" if owner == "pin" else owner, ast.Load())
    return ast.Subscript(array, index, ast.Load())


def _read(node: ast.AugAssign) -> ast.expr:
    """What `target += value` stores."""
    before = deepcopy(node.target)
    before.ctx = ast.Load()
    return ast.BinOp(before, node.op, node.value)


def _literal(value: int) -> ast.expr:
    # As a sign and a magnitude, so that it is bracketed wherever it must be.
    return ast.UnaryOp(ast.USub(), ast.Constant(-value)) if value < 0 else ast.Constant(value)


def _at(origin: ast.AST, tree: Any, throughout: bool = True) -> Any:
    for node in ast.walk(tree) if throughout else [tree]:
        ast.copy_location(node, origin)
    return tree
