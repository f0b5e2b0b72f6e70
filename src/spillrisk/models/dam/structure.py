"""The finite-element equations of a slice one metre wide. Each zone is assembled only once."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.sparse.linalg import LinearOperator, eigsh, splu
from skfem import Basis, BilinearForm, ElementQuad2, ElementVector, FacetBasis, LinearForm
from skfem.helpers import ddot, div, dot, sym_grad

from spillrisk.arrays import Floats
from spillrisk.models.base import GRAVITY
from spillrisk.models.dam.arches import support
from spillrisk.models.dam.mesh import mesh_of
from spillrisk.models.dam.section import ROCK, DamSection
from spillrisk.models.dam.settings import DamSettings
from spillrisk.models.dam.vibration import Modes

_FACE_ORDER = 12
"""Of the quadrature on the faces: the water's surface may lie anywhere within an element."""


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
        """The crest's static displacement, positive downstream, and its modes."""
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
        """The loads of pressure and of uplift, and Westergaard's added mass normal to the face."""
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
