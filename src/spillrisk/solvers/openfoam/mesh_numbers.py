"""The numbers of a case's blockMeshDict that can become variables, and a place for the water level."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from spillrisk.drafting.draft import Draft, comment
from spillrisk.errors import InputError
from spillrisk.exports.openfoam.field_files import FoamFile, stored
from spillrisk.foam_dictionary import Dictionary, Word, numbers_of, without_comments
from spillrisk.solvers.openfoam.blocks import (
    block_patches,
    blocks_of,
    is_straight,
    mesh_patches,
    scale_of,
    vertices_of,
)
from spillrisk.solvers.openfoam.case import BLOCKS, MESH, Case

_MOST_LENGTHS = 6
_PLAIN_MESH = ("boundary", "points", "faces", "owner", "neighbour")

Edits = dict[str, dict[tuple[int, int], str]]


def is_made_by_block_mesh(folder: Path, case: Case) -> bool:
    """Tells whether the case's mesh is surely what blockMesh makes of the dictionary as it is now."""
    mesh = case.read(BLOCKS)
    blocks, vertices = blocks_of(mesh), vertices_of(mesh)
    names = {
        name.removeprefix(f"{MESH}/").removesuffix(".gz") for name in case.names if name.startswith(MESH)
    }
    points = stored(folder / MESH / "points")
    if (
        names != set(_PLAIN_MESH)
        or not points
        or not vertices
        or not all(len(one.counts) == 3 for one in blocks)
    ):
        return False
    if BLOCKS not in case.names or points.stat().st_mtime < (folder / BLOCKS).stat().st_mtime:
        return False
    try:
        places = FoamFile(points).list_of("vector")()
        cells = max(
            FoamFile(folder / MESH / name).list_of("label")().max(initial=0) for name in _PLAIN_MESH[3:]
        )
    except InputError:
        return False
    stated = {name: patch.kind for name, patch in block_patches(mesh).items()}
    made = {name: patch.kind for name, patch in mesh_patches(case).items()}
    corners = {number for block in blocks for number in block.corners}
    near = 1e-5 * np.abs(vertices).max()
    return (
        made in (stated, stated | {"defaultFaces": "empty"})
        and cells + 1 == sum(np.prod([count for _, count in block.counts]) for block in blocks)
        and all(
            0 <= at < len(vertices) and np.abs(places - vertices[at]).max(axis=1).min() < near
            for at in corners
        )
    )


def offer_numbers(draft: Draft, case: Case) -> Edits:
    """Adds the geometry as constants and a setting for the numbers of cells. Gives the changes to the files."""
    mesh, edits = case.read(BLOCKS), defaultdict[str, dict[tuple[int, int], str]](dict)
    blocks = blocks_of(mesh)
    counts = [(word, count) for block in blocks for word, count in block.counts]
    if blocks and all(len(block.counts) == 3 for block in blocks) and not mesh.unread:
        name = draft.names.new("refinement")
        for word, count in counts:
            if count > 1:
                given = f"{count:.0f} * {name} | default(1)"
                edits[word.use[0]][word.use[1]] = f"{{{{ [1, ({given}) | round | int] | max }}}}"
        draft.model.append(
            comment(
                f"settings: {{{name}: 2}} halves blockMesh's cells. For a mesh study, set it in `levels`."
            )
        )
    else:
        draft.notes.append(
            f"The numbers of cells in {BLOCKS} are not plain numbers, so no refinement is offered."
        )
    lengths = list(_named_lengths(case, mesh, [word for word, _ in counts])) or list(_coordinates(mesh))
    if lengths:
        draft.constants.append(
            comment(
                "From blockMeshDict, in its units. To vary one, move it to `variables`. Other files do not follow."
            )
        )
    for wanted, value, words in lengths[:_MOST_LENGTHS]:
        name = draft.names.new(wanted)
        draft.add_constant(name, value, "", "")
        for word in words:
            edits[word.place[0]][word.place[1]] = f"{{{{ {name} }}}}"
    return edits


def _named_lengths(
    case: Case, mesh: Dictionary, counts: list[Word]
) -> Iterator[tuple[str, float, list[Word]]]:
    """Finds the macros that the vertices are made of."""
    used = {
        word.place for vertex in mesh.listed("vertices") if isinstance(vertex, list) for word in vertex
        if isinstance(word, Word)
    }  # fmt: skip
    text = without_comments(case.text_of(BLOCKS))
    formulas = " ".join(re.findall(r"#(?:calc|eval)[^;]*", text))
    in_formulas = (
        set(re.findall(r"\$\{?(\w+)", formulas)) if all(one.counts for one in blocks_of(mesh)) else set()
    )
    for key in mesh.entries:
        for word, value in numbers_of(mesh.items(key)) if len(mesh.items(key)) == 1 else ():
            is_own = word.use == word.place and word.place not in {count.place for count in counts}
            if is_own and value and (word.place in used or key in in_formulas):
                yield key, value, [word]


def _coordinates(mesh: Dictionary) -> Iterator[tuple[str, float, list[Word]]]:
    """Takes each value of a coordinate as one number, if the mesh has straight edges and few of them."""
    if not vertices_of(mesh) or not is_straight(mesh):
        return
    values = defaultdict[tuple[str, float], list[Word]](list)
    for vertex in mesh.listed("vertices"):
        for axis, (word, value) in zip("xyz", numbers_of(vertex), strict=True):
            if word.use != word.place:
                return
            values[axis, value].append(word)
    # An axis with two values only gives the size of the domain, or the thickness of a 2D case.
    shaped = [key for key in sorted(values) if key[1] and sum(axis == key[0] for axis, _ in values) > 2]
    for axis, value in shaped if len(shaped) <= _MOST_LENGTHS else ():
        number = 1 + sum(other == axis and one < value for other, one in shaped)
        yield f"{axis}{number}", value, values[axis, value]


def near_inlet(mesh: Dictionary, inlets: Sequence[str], gravity: Sequence[float]) -> tuple[str, str] | None:
    """Gives a point in the lowest block behind an inlet, and the level direction into the mesh there."""
    vertices, patches = np.array(vertices_of(mesh)), block_patches(mesh)
    down = np.array(gravity) / np.linalg.norm(gravity)
    pairs = [
        (vertices[face], vertices[block.corners].mean(axis=0))
        for name in inlets
        for face in (patches[name].faces if name in patches else ())
        for block in blocks_of(mesh)
        if len(face) == 4 and set(face) <= set(block.corners) <= set(range(len(vertices)))
    ]
    if not pairs or not is_straight(mesh) or not scale_of(mesh):
        return None
    face, centre = max(pairs, key=lambda pair: pair[1] @ down)
    normal = np.cross(face[2] - face[0], face[3] - face[1])
    level = (normal - (normal @ down) * down) * np.sign(normal @ (centre - face.mean(axis=0)))
    if np.linalg.norm(level) <= 0.5 * np.linalg.norm(normal):
        return None
    point, direction = (face.mean(axis=0) + centre) / 2, np.round(level / np.linalg.norm(level), 4)
    at, along = ("[" + ", ".join(f"{value + 0:.8g}" for value in one) + "]" for one in (point, direction))
    return at, along
