"""Kernels on the first leg of a flat tensor, which they move to the end.

After one call for each leg, the legs are back in their order. Every loop then runs along memory,
however small the legs are. Legs of four points, which qubits have, are written out so that
their matrices stay in registers.
"""

from quasiframe.runtime.arrays import Real
from quasiframe.runtime.compiled import reordering_kernel

_STRIP = 256
"""Other legs take many passes, in strips of this length that stay in the cache.

A pass reads three rows, which divides a qutrit's nine. Rows past the last repeat it at weight 0.
"""


@reordering_kernel
def change_leg(source: Real, matrix: Real, old: int, new: int, target: Real, spare: Real) -> None:
    """target[rest, i] = Σ matrix[i, j] source[j, rest], with `new` values of i and `old` of j."""
    rest = len(source) // old
    if old == 4 and new == 4:
        x0, x1, x2, x3 = source[:rest], source[rest:], source[2 * rest :], source[3 * rest :]
        a0, a1, a2, a3 = matrix[0], matrix[1], matrix[2], matrix[3]
        b0, b1, b2, b3 = matrix[4], matrix[5], matrix[6], matrix[7]
        c0, c1, c2, c3 = matrix[8], matrix[9], matrix[10], matrix[11]
        d0, d1, d2, d3 = matrix[12], matrix[13], matrix[14], matrix[15]
        for at in range(rest):
            y0, y1, y2, y3 = x0[at], x1[at], x2[at], x3[at]
            target[4 * at] = a0 * y0 + a1 * y1 + a2 * y2 + a3 * y3
            target[4 * at + 1] = b0 * y0 + b1 * y1 + b2 * y2 + b3 * y3
            target[4 * at + 2] = c0 * y0 + c1 * y1 + c2 * y2 + c3 * y3
            target[4 * at + 3] = d0 * y0 + d1 * y1 + d2 * y2 + d3 * y3
        return
    for start in range(0, rest, _STRIP):
        length = min(_STRIP, rest - start)
        for i in range(new):
            for at in range(length):
                spare[at] = 0
            for j in range(0, old, 3):
                k, m = min(j + 1, old - 1), min(j + 2, old - 1)
                x0, x1 = source[j * rest + start :], source[k * rest + start :]
                x2 = source[m * rest + start :]
                a0, a1, a2 = matrix[i * old + j], matrix[i * old + k], matrix[i * old + m]
                a1, a2 = a1 * (k > j), a2 * (m > k)
                for at in range(length):
                    spare[at] += a0 * x0[at] + a1 * x1[at] + a2 * x2[at]
            column = target[start * new + i :: new]
            for at in range(length):
                column[at] = spare[at]


@reordering_kernel
def skip_leg(source: Real, size: int, target: Real) -> None:
    """target[rest, i] = source[i, rest], with `size` values of i."""
    rest = len(source) // size
    if size == 4:
        x0, x1, x2, x3 = source[:rest], source[rest:], source[2 * rest :], source[3 * rest :]
        for at in range(rest):
            y0, y1, y2, y3 = x0[at], x1[at], x2[at], x3[at]
            target[4 * at], target[4 * at + 1] = y0, y1
            target[4 * at + 2], target[4 * at + 3] = y2, y3
        return
    for start in range(0, rest, _STRIP):
        for i in range(size):
            row, column = source[i * rest + start :], target[start * size + i :: size]
            for at in range(min(_STRIP, rest - start)):
                column[at] = row[at]


@reordering_kernel
def correlate_leg(left: Real, right: Real, size: int, matrix: Real) -> None:
    """matrix[i, j] = Σ left[i, rest] right[j, rest]. This one moves nothing."""
    rest = len(left) // size
    if size == 4:
        x0, x1, x2, x3 = right[:rest], right[rest:], right[2 * rest :], right[3 * rest :]
        for i in range(0, 4, 2):
            upper, lower = left[i * rest :], left[(i + 1) * rest :]
            a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = 0.0
            for at in range(rest):
                a, b, y0, y1, y2, y3 = upper[at], lower[at], x0[at], x1[at], x2[at], x3[at]
                a0, a1, a2, a3 = a0 + a * y0, a1 + a * y1, a2 + a * y2, a3 + a * y3
                b0, b1, b2, b3 = b0 + b * y0, b1 + b * y1, b2 + b * y2, b3 + b * y3
            rows = matrix[4 * i :]
            rows[0], rows[1], rows[2], rows[3] = a0, a1, a2, a3
            rows[4], rows[5], rows[6], rows[7] = b0, b1, b2, b3
        return
    for at in range(size * size):
        matrix[at] = 0
    for start in range(0, rest, _STRIP):
        length = min(_STRIP, rest - start)
        for i in range(size):
            upper = left[i * rest + start :]
            for j in range(0, size, 3):
                k, m = min(j + 1, size - 1), min(j + 2, size - 1)
                x0, x1 = right[j * rest + start :], right[k * rest + start :]
                x2 = right[m * rest + start :]
                a0 = a1 = a2 = 0.0
                for at in range(length):
                    a = upper[at]
                    a0, a1, a2 = a0 + a * x0[at], a1 + a * x1[at], a2 + a * x2[at]
                matrix[i * size + j] += a0
                matrix[i * size + k] += a1 * (k > j)
                matrix[i * size + m] += a2 * (m > k)
