"""The matrices that the OpenQASM 3 specification gives, and a simulator. Only numpy is shared.

A matrix's first qubit is its most significant.
"""

import numpy as np
import scipy.linalg

PI = np.pi
I2, X = np.eye(2), np.array([[0, 1], [1, 0]])
Y, Z = np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
H, SWAP = (X + Z) / 2**0.5, np.eye(4)[[0, 2, 1, 3]]


def cis(angle):
    return np.exp(1j * angle)


def builtin_u(theta, phi, lam):
    same, other = (1 + cis(theta)) / 2, 1j * (1 - cis(theta)) / 2
    return np.array([[same, -cis(lam) * other], [cis(phi) * other, cis(phi + lam) * same]])


def u3(theta, phi, lam):
    return cis(-(theta + phi + lam) / 2) * builtin_u(theta, phi, lam)


def p(angle):
    return np.diag([1, cis(angle)])


def turn(axis, angle):
    return np.cos(angle / 2) * np.eye(len(axis)) - 1j * np.sin(angle / 2) * axis


def ctrl(matrix):
    return scipy.linalg.block_diag(np.eye(len(matrix)), matrix)


def negctrl(matrix):
    return scipy.linalg.block_diag(matrix, np.eye(len(matrix)))


def power(matrix, exponent):
    """With the eigenvalues' angles in (−π, π]."""
    triangle, basis = scipy.linalg.schur(matrix.astype(complex), output="complex")
    angles = np.angle(triangle.diagonal())
    angles[angles < 1e-12 - PI] += 2 * PI
    return basis * cis(exponent * angles) @ basis.conj().T


_FIXED = {
    "id": I2,
    "x": X,
    "y": Y,
    "z": Z,
    "h": H,
    "sx": power(X, 0.5),
    "swap": SWAP,
    "s": p(PI / 2),
    "sdg": p(-PI / 2),
    "t": p(PI / 4),
    "tdg": p(-PI / 4),
    "cx": ctrl(X),
    "CX": ctrl(X),
    "cy": ctrl(Y),
    "cz": ctrl(Z),
    "ch": ctrl(H),
    "ccx": ctrl(ctrl(X)),
    "cswap": ctrl(SWAP),
}
_AXES = {"x": X, "y": Y, "z": Z}

# The number of each gate's angles, and its matrix.
STANDARD = {
    **{name: (0, lambda matrix=matrix: matrix) for name, matrix in _FIXED.items()},
    **dict.fromkeys(["p", "phase", "u1"], (1, p)),
    **dict.fromkeys(["cp", "cphase"], (1, lambda angle: ctrl(p(angle)))),
    **{f"r{n}": (1, lambda angle, a=a: turn(a, angle)) for n, a in _AXES.items()},
    **{f"cr{n}": (1, lambda angle, a=a: ctrl(turn(a, angle))) for n, a in _AXES.items()},
    "U": (3, builtin_u),
    "u2": (2, lambda phi, lam: u3(PI / 2, phi, lam)),
    "u3": (3, u3),
    # As in stdgates.inc, which takes the θ/2 of U out again.
    "cu": (4, lambda t, f, m, gamma: ctrl(cis(gamma - t / 2) * builtin_u(t, f, m))),
}


def width(matrix):
    return len(matrix).bit_length() - 1


def applied(matrix, qubits, state):
    """`state` has an axis for each qubit, and perhaps more."""
    moved = np.moveaxis(state, qubits, range(len(qubits)))
    image = (matrix @ moved.reshape(len(matrix), -1)).reshape(moved.shape)
    return np.moveaxis(image, range(len(qubits)), qubits)


def unitary(circuit):
    """The product of a quasiframe circuit's gates."""
    count = len(circuit.wires)
    total = np.eye(2**count).reshape([2] * count + [-1])
    for action, wires, _ in circuit.operations:
        (matrix,) = action.kraus
        total = applied(matrix, wires, total)
    return total.reshape(2**count, -1)


def assert_same_up_to_phase(found, expected):
    overlap = np.vdot(expected, found)
    assert abs(overlap) > 0.5
    np.testing.assert_allclose(found, overlap / abs(overlap) * expected, atol=1e-12)
