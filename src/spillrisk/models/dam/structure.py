"""The finite-element equations of a slice one metre wide. Each zone is assembled only once."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh, splu
from skfem import Basis, BilinearForm, ElementQuad2, ElementVector, FacetBasis, LinearForm, MeshQuad
from skfem.helpers import ddot, div, dot, sym_grad

from spillrisk.arrays import Floats
from spillrisk.models.base import GRAVITY, Indices
from spillrisk.models.dam.section import ROCK, DamSection
from spillrisk.models.dam.settings import DamSettings
from spillrisk.models.dam.vibration import Modes

_FACE_ORDER = 12
"""Of the quadrature on the faces: the water's surface may lie anywhere within an element."""

_SHEAR = 3.0
"""A rectangle's shear factor, 1.2, times E / G."""
Yielding = tuple[Floats | float, Floats | float, Floats | float]
"""An abutment's flexibility in turning, thrust and shear, over the arch's own `radius / (E * thickness)`."""

_ROWS_PER_COLUMN = 5


@dataclass(frozen=True)
class _Zone:
    basis: Any
    shear: Any
    dilation: Any
    mass: Any


def _zone(basis: Any) -> _Zone:
    shear = BilinearForm(lambda u, v, _: 2 * ddot(sym_grad(u), sym_grad(v))).assemble(basis)
    dilation = BilinearForm(lambda u, v, _: div(u) * div(v)).assemble(basis)
    return _Zone(basis, shear, dilation, BilinearForm(lambda u, v, _: dot(u, v)).assemble(basis))


class Structure:
    def __init__(self, section: DamSection, settings: DamSettings) -> None:
        self._section, self._settings = section, settings
        mesh, zones = mesh_of(section, settings.elements, settings.rock_extent)
        element = ElementVector(ElementQuad2())
        basis = Basis(mesh, element, intorder=5)
        self._zones = {
            name: _zone(Basis(mesh, element, intorder=5, elements=cells)) for name, cells in zones.items()
        }
        self._faces = {
            name: FacetBasis(mesh, element, facets=mesh.boundaries[name], intorder=_FACE_ORDER)
            for name in ("upstream", "downstream", "base")
        }
        self._free = basis.complement_dofs(basis.get_dofs("fixed"))
        self._along, self._up = np.zeros((2, basis.N))
        for direction, dofs in zip((self._along, self._up), basis.split_indices(), strict=True):
            direction[dofs] = 1
        crest = LinearForm(lambda v, _: v[0]).assemble(basis.boundary("crest"))
        self._crest = (crest / crest.sum())[self._free]
        self._water = lru_cache(maxsize=4)(self._water_per_density)

    def solve(self, given: Mapping[str, float]) -> tuple[float, Modes]:
        """Gives the crest's static displacement, positive downstream, and its modes."""
        stiffness: Any = sum(self._stiffness(name, zone, given) for name, zone in self._zones.items())
        own = sum(given[f"{name}_density"] * zone.mass for name, zone in self._zones.items() if name != ROCK)
        pressure, uplift, added = self._water(given["water_level"], given["tailwater_level"])
        load = given["water_density"] * (pressure + given["uplift"] * uplift) - GRAVITY * own @ self._up
        mass, free = own + given["water_density"] * given["added_mass"] * added, self._free
        stiffness = stiffness[free][:, free].tocsc()
        factors = splu(stiffness, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
        # A fixed starting vector, so that the same sample gives the same digits.
        squares, shapes = eigsh(
            stiffness,
            min(self._settings.modes, len(free) // 3),
            mass[free][:, free],
            sigma=0,
            OPinv=LinearOperator(stiffness.shape, factors.solve, dtype=np.float64),
            v0=np.random.default_rng(0).random(len(free)),
            tol=1e-10,
        )
        order, inertia = np.argsort(squares), (mass @ self._along)[free]
        influence, shares = factors.solve(self._crest), (self._crest @ shapes) * (inertia @ shapes)
        rest = influence @ inertia - (shares / squares).sum()
        return float(influence @ load[free]), Modes(np.sqrt(squares[order]), shares[order], float(rest))

    def _stiffness(self, name: str, zone: _Zone, given: Mapping[str, float]) -> Any:
        poisson = given[f"{name}_poisson"]
        confined = 1 - 2 * poisson if self._settings.plane == "strain" else 1 - poisson
        elastic = (zone.shear / 2 + poisson / confined * zone.dilation) / (1 + poisson)
        modulus = given[f"{name}_modulus"]
        if name != ROCK and self._section.radius is not None:
            softness, z = modulus / given.get("rock_modulus", np.inf), zone.basis.global_coordinates()[1]
            springs = support(self._section, z, softness, given.get("rock_poisson", 0.0))
            elastic += BilinearForm(lambda u, v, _: springs * u[0] * v[0]).assemble(zone.basis)
        return modulus * elastic

    def _water_per_density(self, level: float, tailwater: float) -> tuple[Floats, Floats, Any]:
        """Gives the loads of pressure and of uplift, and Westergaard's added mass normal to the face."""
        section, faces = self._section, self._faces
        heads = np.maximum([level - section.z[0], tailwater - section.z[0]], 0)
        push = LinearForm(lambda v, w: -GRAVITY * np.maximum(w.level - w.x[1], 0) * dot(v, w.n))
        pressure = push.assemble(faces["upstream"], level=level) + push.assemble(
            faces["downstream"], level=tailwater
        )
        ends = [section.upstream[0], section.downstream[0]]
        uplift = LinearForm(lambda v, w: GRAVITY * np.interp(w.x[0], ends, heads) * v[1])
        upstream = faces["upstream"]
        moved = 7 / 8 * np.sqrt(heads[0] * np.maximum(level - upstream.global_coordinates()[1], 0))
        added = BilinearForm(lambda u, v, w: moved * dot(u, w.n) * dot(v, w.n))
        return pressure, uplift.assemble(faces["base"]), added.assemble(upstream)


def support(section: DamSection, z: Floats, softness: float, rock_poisson: float) -> Floats:
    """Gives the arch action: the horizontal arch at each level is a spring under the crown section.

    Restoring force per volume, displacement and modulus. `softness` is that modulus over the rock's.
    """
    assert section.radius is not None
    thickness = np.interp(z, section.z, section.downstream - section.upstream)
    outer = np.interp(z, section.z, section.radius)
    middle = outer - thickness / 2
    if section.half_angle is None:
        return np.asarray(1 / (outer * middle))
    ratio = thickness / middle
    turning, thrust, shear = _half_space(section.height / thickness, rock_poisson)
    yielding = softness * turning / ratio, softness * thrust * ratio, softness * shear * ratio
    factor = crown_factor(np.interp(z, section.z, section.half_angle), ratio, yielding)
    return np.asarray(1 / (outer * middle * factor))


def _half_space(slenderness: Floats, poisson: float) -> Yielding:
    """Tells how far a long strip on rock of unit modulus turns, sinks and slides (Boussinesq and Cerruti)."""
    spread = (1 - poisson) * (np.log(2 * np.maximum(slenderness, 1)) + 0.5)
    scale = 2 / np.pi * (1 + poisson)
    return 8 * scale * (1 - poisson), scale * spread, scale * (spread + poisson)


def crown_factor(half_angle: Floats, thickness_ratio: Floats, yielding: Yielding = (0, 0, 0)) -> Floats:
    """Gives a circular arch's crown deflection under even pressure, over that of a ring.

    The ring's shrinking is undone at the abutments by a pull through the elastic centre. Virtual work, with
    bending, thrust and shear in the arch and in the rock, gives that pull and what it does to the crown.
    """
    sine, cosine, bending = np.sin(half_angle), np.cos(half_angle), 12 / thickness_ratio**2
    turning, thrust, shear = yielding
    centre = (bending * sine + turning * cosine) / (bending * half_angle + turning)
    along, across = (half_angle + sine * cosine) / 2, (half_angle - sine * cosine) / 2
    in_arch = bending * (along - 2 * centre * sine + centre**2 * half_angle) + along + _SHEAR * across
    in_rock = turning * (centre - cosine) ** 2 + thrust * cosine**2 + shear * sine**2
    pull = (sine + thrust * cosine) / (in_arch + in_rock)
    sag = bending * (centre * (1 - cosine) - sine**2 / 2) + (_SHEAR - 1) * sine**2 / 2
    sag += sine * (turning * (centre - cosine) + (shear - thrust) * cosine)
    return np.asarray(1 - cosine + thrust * sine + pull * sag)


def mesh_of(section: DamSection, columns: int, rock_extent: float) -> tuple[MeshQuad, dict[str, Indices]]:
    """Gives quadrilaterals for the dam and for a block of rock under it.

    The mesh, with its named boundaries, and each zone's elements.
    """
    rows = (
        np.ceil(np.diff(section.z) * _ROWS_PER_COLUMN * columns / section.height - 1e-9).clip(1).astype(int)
    )
    z = np.interp(np.arange(rows.sum() + 1), np.append(0, np.cumsum(rows)), section.z)
    front, back = (np.interp(z, section.z, face) for face in (section.upstream, section.downstream))
    x = np.linspace(front, back, columns + 1, axis=1)
    points, dam = _points(x, z[:, None]), np.arange(x.size).reshape(x.shape)
    cells, zones = _cells(dam), np.repeat(section.zones, rows * columns)
    fixed = dam[0]
    if rock_extent:
        away = _graded(np.ptp(x[0]) / columns / 2, rock_extent * section.height, 2 * columns)
        across = np.concatenate([x[0, 0] - away[::-1], x[0], x[0, -1] + away])
        block = _points(across, np.append(z[0] - away[::-1], z[0])[:, None])
        rock = np.full((len(away) + 1, len(across)), -1)
        rock[-1, len(away) : -len(away)] = dam[0]
        new = rock < 0
        rock[new] = dam.size + np.arange(new.sum())
        points, cells = np.hstack([points, block[:, new.ravel()]]), np.hstack([cells, _cells(rock)])
        zones = np.append(zones, [ROCK] * (cells.shape[1] - len(zones)))
        fixed = np.concatenate([rock[0], rock[:, 0], rock[:, -1]])
    mesh = MeshQuad(np.ascontiguousarray(points), np.ascontiguousarray(cells))
    lines = {
        "upstream": dam[:, 0],
        "downstream": dam[:, -1],
        "base": dam[0],
        "crest": dam[-1],
        "fixed": fixed,
    }
    facets = {name: np.flatnonzero(np.isin(mesh.facets, line).all(axis=0)) for name, line in lines.items()}
    return mesh.with_boundaries(facets), {
        str(zone): np.flatnonzero(zones == zone) for zone in np.unique(zones)
    }


def _points(x: Floats, z: Floats) -> Floats:
    return np.reshape(np.broadcast_arrays(x, z), (2, -1))


def _cells(nodes: Indices) -> Indices:
    return np.reshape([nodes[:-1, :-1], nodes[:-1, 1:], nodes[1:, 1:], nodes[1:, :-1]], (4, -1))


def _graded(first: float, last: float, count: int) -> Floats:
    """Gives distances from the dam, closest together beside it, where the rock is strained most."""
    return np.geomspace(min(first, last / count), last, count)
