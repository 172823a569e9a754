"""Vectors, tensors and moment matrices inside a kernel: every number here is lanes."""

from fepost.arrays import Floats
from fepost.compiled import lane_piece
from fepost.compiled.lanes import Flags, Lanes, sqrt, where
from fepost.compiled.memory import Scratch, load, store

Vector = tuple[Lanes, Lanes, Lanes]
Tensor = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]

# Two variances closer than this share are taken as equal. Single-precision input is noisy at 1e-7.
TIE = 1e-6


@lane_piece
def load_vector(table: Floats, row: int, start: int) -> Vector:
    return load(table, row, start), load(table, row + 1, start), load(table, row + 2, start)


@lane_piece
def store_vector(table: Floats, row: int, start: int, v: Vector) -> None:
    store(table, row, start, v[0])
    store(table, row + 1, start, v[1])
    store(table, row + 2, start, v[2])


@lane_piece
def load_rows(table: Floats, start: int, out: Scratch) -> None:
    for row in range(len(table)):
        out[row] = load(table, row, start)


@lane_piece
def get_tensor(room: Scratch, at: int) -> Tensor:
    return room[at], room[at + 1], room[at + 2], room[at + 3], room[at + 4], room[at + 5]


@lane_piece
def put_tensor(room: Scratch, at: int, t: Tensor) -> None:
    room[at], room[at + 1], room[at + 2], room[at + 3], room[at + 4], room[at + 5] = t


@lane_piece
def dot(a: Vector, b: Vector) -> Lanes:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@lane_piece
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@lane_piece
def blend(p: Lanes, a: Vector, q: Lanes, b: Vector) -> Vector:
    """p a + q b"""
    return p * a[0] + q * b[0], p * a[1] + q * b[1], p * a[2] + q * b[2]


@lane_piece
def unit(a: Vector) -> Vector:
    scale = 1 / sqrt(dot(a, a))
    return scale * a[0], scale * a[1], scale * a[2]


@lane_piece
def choose(flags: Flags, a: Vector, b: Vector) -> Vector:
    return where(flags, a[0], b[0]), where(flags, a[1], b[1]), where(flags, a[2], b[2])


@lane_piece
def resolve(n: Vector, d: Vector) -> Tensor:
    """The vector a for which a . stress is the traction on the plane n along the direction d."""
    return (
        n[0] * d[0],
        n[1] * d[1],
        n[2] * d[2],
        n[0] * d[1] + n[1] * d[0],
        n[1] * d[2] + n[2] * d[1],
        n[0] * d[2] + n[2] * d[0],
    )


@lane_piece
def contract(a: Tensor, b: Tensor) -> Lanes:
    return (a[0] * b[0] + a[1] * b[1] + a[2] * b[2]) + (a[3] * b[3] + a[4] * b[4] + a[5] * b[5])


@lane_piece
def times(packed: Scratch, at: int, a: Tensor) -> Tensor:
    """L a, for the matrix whose 21 entries start at packed[at]. Then b' L a = contract(b, L a)."""
    m = packed
    return (
        contract((m[at], m[at + 1], m[at + 2], m[at + 3], m[at + 4], m[at + 5]), a),
        contract((m[at + 1], m[at + 6], m[at + 7], m[at + 8], m[at + 9], m[at + 10]), a),
        contract((m[at + 2], m[at + 7], m[at + 11], m[at + 12], m[at + 13], m[at + 14]), a),
        contract((m[at + 3], m[at + 8], m[at + 12], m[at + 15], m[at + 16], m[at + 17]), a),
        contract((m[at + 4], m[at + 9], m[at + 13], m[at + 16], m[at + 18], m[at + 19]), a),
        contract((m[at + 5], m[at + 10], m[at + 14], m[at + 17], m[at + 19], m[at + 20]), a),
    )


@lane_piece
def add_squares(packed: Scratch, a: Tensor, b: Tensor) -> None:
    """Add a a' + b b' to a packed matrix."""
    for i in range(6):
        for j in range(6):  # a constant range, which the compiler unrolls
            if j >= i:
                entry = i * (11 - i) // 2 + j
                packed[entry] = packed[entry] + a[i] * a[j] + b[i] * b[j]


@lane_piece
def major_axis(xx: Lanes, xy: Lanes, yy: Lanes, level: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """A 2x2 matrix's greater eigenvector (cos, sin), and half the gap between its eigenvalues.

    Where that is no more than `level`, no direction stands out, and the first axis is kept.
    """
    half = 0.5 * (xx - yy)
    gap = sqrt(half * half + xy * xy)
    long = gap + abs(half)
    x, y = where(half >= 0, long, xy), where(half >= 0, xy, long)
    scale = 1 / sqrt(2 * gap * long)
    clear = gap > level
    return where(clear, x * scale, 1.0), where(clear, y * scale, 0.0), gap


@lane_piece
def shear_direction(
    packed: Scratch, n: Vector, u: Vector, v: Vector
) -> tuple[Vector, Lanes, Lanes]:
    """The direction of greatest shear variance on the plane n, whose own axes are u and v.

    Also that variance, and by how much it passes the least. Where they tie the direction is u.
    """
    along_u, along_v = resolve(n, u), resolve(n, v)
    with_u = times(packed, 0, along_u)
    uu, uv = contract(along_u, with_u), contract(along_v, with_u)
    vv = contract(along_v, times(packed, 0, along_v))
    cos, sin, gap = major_axis(uu, uv, vv, 0.25 * TIE * abs(uu + vv))
    return blend(cos, u, sin, v), 0.5 * (uu + vv) + gap, 2 * gap
