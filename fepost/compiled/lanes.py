"""Lanes: one number for each of WIDTH nodes, held in vector registers.

A kernel written with lanes reads like code for one node, and runs for WIDTH nodes at once. The
compiler would not do that by itself for a loop that holds a Newton iteration or a logarithm.

Lanes take + - * / and abs, with each other or with plain numbers. A comparison gives Flags, which
take & | ~. In place of `if`, write `where(flags, a, b)`, and loop `while any_of(flags)`. A lane
that has finished must be left as it is, so that no node's result depends on its neighbours.

This file and `memory.py` teach numba the two types; nothing else in fepost touches LLVM.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import binding, ir
from numba import config, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable


def _has_avx512() -> bool:
    """Of the processor that numba compiles for, which the user can make another than this one."""
    if config.CPU_FEATURES is not None:  # empty for NUMBA_CPU_NAME=generic
        return "+avx512f" in config.CPU_FEATURES
    try:
        return bool(config.ENABLE_AVX and binding.get_host_cpu_features().get("avx512f"))
    except RuntimeError:  # LLVM cannot ask every processor
        return False


# Two vector registers: enough independent work to hide each instruction's delay, and no more,
# or the registers would run out. The width changes no result.
WIDTH = 16 if _has_avx512() else 8

Lanes: TypeAlias = Any
Flags: TypeAlias = Any

DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


class _FlagsType(types.Type):  # type: ignore[misc]
    pass


LANES, FLAGS = _LanesType("Lanes"), _FlagsType("Flags")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, DOUBLES))
register_model(_FlagsType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _BITS))


def repeat(builder: Any, value: Any, count: int = WIDTH) -> Any:
    """An LLVM vector with `value` in every position."""
    empty = ir.Constant(ir.VectorType(value.type, count), None)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), count)([0] * count))


def call_llvm(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments, with plain numbers repeated in every lane."""
    return [
        repeat(builder, context.cast(builder, value, kind, types.float64))
        if isinstance(kind, types.Number)
        else value
        for kind, value in zip(signature.args, values, strict=True)
    ]


def _define(function: Any, own: Any, result: Any, emit: Callable[..., Any], arity: int) -> None:
    """Give a Python operator a meaning on lanes or flags."""

    def infer(*kinds: Any) -> Any:
        fits = all(kind == own or isinstance(kind, types.Number) for kind in kinds)
        return result if fits and own in kinds else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_operands(context, builder, signature, values))

    typer = (lambda a: infer(a)) if arity == 1 else (lambda a, b: infer(a, b))
    type_callable(function)(lambda context: typer)
    mine, number = type(own), types.Number
    for kinds in [(mine,)] if arity == 1 else [(mine, mine), (mine, number), (number, mine)]:
        lower_builtin(function, *kinds)(lower)


def _instruction(name: str, *leading: str) -> Callable[..., Any]:
    return lambda builder, *values: getattr(builder, name)(*leading, *values)


def _library(name: str) -> Callable[..., Any]:
    return lambda builder, value: call_llvm(builder, f"llvm.{name}.v{WIDTH}f64", DOUBLES, value)


for _name, _llvm in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), LANES, LANES, _instruction(_llvm), 2)
    _define(getattr(operator, f"i{_name}"), LANES, LANES, _instruction(_llvm), 2)
for _name, _llvm in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _define(getattr(operator, _name), LANES, FLAGS, _instruction("fcmp_ordered", _llvm), 2)
for _name in ("and", "or"):
    _define(getattr(operator, f"{_name}_"), FLAGS, FLAGS, _instruction(f"{_name}_"), 2)
    _define(getattr(operator, f"i{_name}"), FLAGS, FLAGS, _instruction(f"{_name}_"), 2)
_define(operator.invert, FLAGS, FLAGS, _instruction("not_"), 1)
_define(operator.neg, LANES, LANES, _instruction("fneg"), 1)
_define(abs, LANES, LANES, _library("fabs"), 1)


def _function(result: Any, emit: Callable[..., Any], arity: int) -> Callable[..., Any]:
    """A function that kernels can call, made from the instructions that `emit` writes."""

    def infer(*kinds: Any) -> Any:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return emit(builder, *_operands(context, builder, signature, values))

        return result(*kinds), lower

    typers = {
        1: lambda context, a: infer(a),
        2: lambda context, a, b: infer(a, b),
        3: lambda context, a, b, c: infer(a, b, c),
    }
    made: Callable[..., Any] = intrinsic(typers[arity])
    return made


def _any(builder: Any, flags: Any) -> Any:
    return call_llvm(builder, f"llvm.vector.reduce.or.v{WIDTH}i1", ir.IntType(1), flags)


def _pick(comparison: str) -> Callable[..., Any]:
    # A NaN in the first argument is passed on.
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, b, a), b, a)


def _shift(direction: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        bits = getattr(builder, direction)(builder.bitcast(value, INTEGERS), INTEGERS([52] * WIDTH))
        return builder.bitcast(bits, DOUBLES)

    return emit


def _set_bits(builder: Any, a: Any, b: Any) -> Any:
    bits = builder.or_(builder.bitcast(a, INTEGERS), builder.bitcast(b, INTEGERS))
    return builder.bitcast(bits, DOUBLES)


splat = _function(LANES, lambda builder, number: number, 1)  # one number in every lane
sqrt = _function(LANES, _library("sqrt"), 1)
floor = _function(LANES, _library("floor"), 1)
maximum = _function(LANES, _pick(">"), 2)
minimum = _function(LANES, _pick("<"), 2)
where = _function(LANES, _instruction("select"), 3)
any_of = _function(types.boolean, _any, 1)

# For `log` and `exp`, which work on the exponent field of a double: bits 52 and up.
into_exponent = _function(LANES, _shift("shl"), 1)
out_of_exponent = _function(LANES, _shift("lshr"), 1)
set_bits = _function(LANES, _set_bits, 2)
