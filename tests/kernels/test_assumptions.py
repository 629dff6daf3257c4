"""What kernels/ assumes of Numba's internals. Run these first when its cap is raised."""

import gc
from typing import NamedTuple

import numba
import numpy as np
import pytest

from inventory_gym.kernels.calls import address_of, bound, call
from inventory_gym.kernels.jit import closure_kernel, inner_kernel, kernel, lean_kernel
from inventory_gym.kernels.records import cells, record
from inventory_gym.kernels.rows import LANES, Row, Rows, named, spare_indices, spare_row
from inventory_gym.kernels.user_code import COMPILE_ERRORS, explain, jitable, objmode, with_objmode

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")

FIELDS = np.dtype([("count", "i8"), ("price", "f8")])


class Parts(NamedTuple):
    first: Row
    pairs: Rows
    absent: None
    others: Rows
    last: Row


@lean_kernel
def echo(value):
    return value


@inner_kernel
def copy_first(values, out):
    if values[0] < 0:
        raise ValueError("negative")
    out[0] = values[0]


@lean_kernel
def run(address, values, out):
    call(address, (values, out))


def through_address(function, values):
    out = np.zeros(1)
    run(address_of(function, values, out), values, out)
    return out[0]


def test_a_bound_call_follows_the_types_of_its_own_arguments():
    answers = [bound(echo, value)() for value in (1, 1.5, 1)]
    assert list(map(repr, answers)) == ["1", "1.5", "1"]


def test_a_bound_call_sees_the_present_contents_of_its_arrays():
    values, out = np.zeros(1), np.zeros(1)
    again = bound(run, address_of(copy_first, values, out), values, out)
    values[0] = 7
    again()
    assert out[0] == 7


def test_an_address_follows_the_types_of_its_own_example():
    kinds = np.int32, np.int64, np.float64
    assert [through_address(copy_first, np.array([3, 9], kind)) for kind in kinds] == [3, 3, 3]


def test_an_exception_comes_back_through_an_address():
    with pytest.raises(ValueError, match="negative"):
        through_address(copy_first, np.array([-1.0]))


@inner_kernel
def copy_twice(values, out):
    copy_first(values, out)
    copy_first(out, values[1:])


@kernel
def inlining_both(values, out):
    copy_twice(values, out)
    copy_first(values[1:], out[1:])


def test_a_kernel_without_machine_code_is_inlined_by_any_number_of_paths():
    values, out = np.array([5.0, 0.0]), np.zeros(2)
    inlining_both(values, out)
    assert (values.tolist(), out.tolist()) == ([5, 5], [5, 5])
    with pytest.raises(ValueError, match="negative"):
        inlining_both(-values, out)


def test_an_inlined_loop_is_still_vectorised():
    @numba.njit(_nrt=False)
    def outer(block):
        add_rows(block)

    outer(np.ones((6, LANES)))
    assert " x double>" in outer.inspect_llvm(outer.signatures[0])


@inner_kernel
def add_rows(block):
    parts = named(Parts, block)
    for s in range(block.shape[1]):
        parts.last[s] = parts.first[s] + 10 * parts.pairs[1, s] + 100 * parts.others[0, s]


@lean_kernel
def added(block):
    add_rows(block)


def test_named_rows_are_views_of_the_same_cells_as_in_python():
    block = np.arange(18.0).reshape(6, 3)
    added(block)
    assert named(Parts, block).last.tolist() == [960, 1071, 1182]


@lean_kernel
def sums_of_spare_room(count):
    one, other, indices, room = spare_row(), spare_row(), spare_indices(), cells(count)
    for s in range(LANES):
        one[s], other[s], indices[s], room[s % count] = 1, 2, 3, 4
    reals, wholes = 0.0, 0
    for s in range(LANES):
        reals += one[s] + other[s]
        wholes += int(indices[s]) + room[s % count]
    return len(one), len(indices), len(room), reals, wholes


def test_room_on_the_stack_has_its_size_and_does_not_overlap():
    assert sums_of_spare_room(5) == (LANES, LANES, 5, 3 * LANES, 7 * LANES)


@lean_kernel
def double_the_price(memory):
    fields = record(memory, FIELDS)
    fields.price *= 2
    return fields.count


def test_a_record_lies_in_its_memory():
    memory = np.array([(3, 1.25)], FIELDS).view(np.int64)
    assert double_the_price(memory) == 3
    assert record(memory, FIELDS)["price"] == 2.5


def test_a_lean_kernel_counts_no_references():
    def same(block):
        return block

    def is_counting(compiled):
        compiled.compile((numba.float64[:, ::1],))
        return "NRT_incref" in compiled.inspect_llvm(compiled.signatures[0])

    assert is_counting(numba.njit(same))
    assert not is_counting(closure_kernel(same, None))


def test_a_users_function_brings_its_helpers_may_make_arrays_and_is_checked_for_bounds():
    def helper(values):
        return np.ones(2)[int(values[0])]

    own = jitable(lambda values: 2 * helper(values))

    def outer(values, out):
        out[0] = own(values)

    compiled = closure_kernel(outer, None)
    assert through_address(compiled, np.array([1.0])) == 2
    with pytest.raises(IndexError):
        through_address(compiled, np.array([2.0]))


def test_a_lean_kernel_can_reach_plain_python():
    def in_python(value):
        with objmode(length="int64"):
            length = len(repr({value}))
        return length  # noqa: RET504 (Numba takes no return within the block)

    escape = with_objmode(in_python)

    def outer(values, out):
        out[0] = escape(values[0])

    assert through_address(closure_kernel(outer, None), np.array([1.5])) == len("{1.5}")


def test_what_cannot_be_compiled_is_explained_in_a_line_and_leaves_the_collector_on():
    def wrong(values, out):
        out[0] = values.colour

    wrong.__module__ = "inventory_gym.example"
    with pytest.raises(COMPILE_ERRORS) as failure:
        through_address(closure_kernel(wrong, None), np.zeros(1))
    assert explain(failure.value).startswith("Unknown attribute 'colour'")
    assert "(test_assumptions.py, line " in explain(failure.value)
    assert gc.isenabled()
