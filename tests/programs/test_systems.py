import numpy as np
import pytest
from flint import fmpq, fmpq_mat

from dualcheck.programs import systems
from dualcheck.programs.lifting import solve_by_lifting

SIZE = 170


def sparse_rows(seed, entry):
    rng = np.random.default_rng(seed)
    return [{int(j): entry(rng) for j in {i, (i + 1) % SIZE, *rng.integers(0, SIZE, 2)}} for i in range(SIZE)]


def by_flint(rows, rhs):
    return (
        fmpq_mat(SIZE, SIZE, [row.get(j, 0) for row in rows for j in range(SIZE)])
        .solve(fmpq_mat(SIZE, 1, rhs))
        .entries()
    )


@pytest.mark.parametrize(
    "entry",
    [
        lambda rng: int(rng.integers(1, 20)),
        lambda rng: fmpq(int(rng.integers(-(10**9), 10**9)), int(rng.integers(1, 50)) * 10**8),
    ],
)
@pytest.mark.parametrize(
    "side", [lambda k: k % 7 - 3, lambda k: fmpq(3**900 + k, 5**300), lambda k: fmpq(int(k == 3), 10**200)]
)
def test_lifting_agrees_with_a_dense_solve(entry, side):
    rows, rhs = sparse_rows(0, entry), [*map(side, range(SIZE))]
    assert solve_by_lifting(rows, rhs) == by_flint(rows, rhs)


def test_a_whole_solution():
    rows = sparse_rows(1, lambda rng: int(rng.integers(1, 20)))
    assert systems.solve_system(rows, [sum(a * j for j, a in row.items()) for row in rows]) == list(range(SIZE))


def test_singular_in_floats_or_in_fact():
    rows, rhs = sparse_rows(2, lambda rng: int(rng.integers(1, 20))), list(range(SIZE))
    rows[5] = {j: rows[6].get(j, 0) + rows[7].get(j, 0) for j in {*rows[5], *rows[6], *rows[7]}}
    for side in (rhs, [0] * SIZE):
        with pytest.raises(ZeroDivisionError):
            systems.solve_system(rows, side)
    rows[5][5] += fmpq(1, 10**30)
    assert systems.solve_system(rows, rhs) == by_flint(rows, rhs)
