"""What a case's blockMeshDict, or the `boundary` file of its mesh, says about the mesh."""

from dataclasses import dataclass, field

from spillrisk.foam_dictionary import (
    Dictionary,
    Items,
    Word,
    named_dictionaries,
    numbers_of,
    points_of,
)
from spillrisk.solvers.openfoam.case import MESH, Case


@dataclass(frozen=True)
class Patch:
    """`faces` holds the vertex numbers of its blocks' faces."""

    kind: str
    faces: list[list[int]] = field(default_factory=list)


@dataclass(frozen=True)
class Block:
    """Each list is empty if it is not written as plain numbers."""

    corners: list[int]
    counts: list[tuple[Word, float]]


def blocks_of(mesh: Dictionary) -> list[Block]:
    items, found = mesh.listed("blocks"), []
    for index, item in enumerate(items):
        if isinstance(item, Word) and item.text == "hex":
            lists: list[Items] = [one for one in items[index : index + 4] if isinstance(one, list)]
            corners, counts = [*lists, [], []][:2]
            found.append(Block(_labels(corners), numbers_of(counts)))
    return found


def scale_of(mesh: Dictionary) -> float | None:
    """Gives the scale; None if the vertices are moved in some other way."""
    if mesh.entries.keys() & {"transform", "prescale"}:
        return None
    return next((mesh.number(key) for key in ("convertToMeters", "scale") if key in mesh.entries), 1.0)


def vertices_of(mesh: Dictionary) -> list[tuple[float, ...]]:
    """Gives the vertices in metres; none unless all are plain numbers."""
    if not (scale := scale_of(mesh)):
        return []
    return [tuple(scale * value for value in point) for point in points_of(mesh.listed("vertices"))]


def is_straight(mesh: Dictionary) -> bool:
    return not mesh.listed("edges") and not mesh.listed("faces")


def block_patches(mesh: Dictionary) -> dict[str, Patch]:
    """Gives the patches, with that of the faces that no other lists if the dictionary describes it."""
    patches = {
        name: Patch(body.text("type"), list(map(_labels, body.listed("faces"))))
        for name, body in named_dictionaries(mesh.listed("boundary")).items()
    }
    old = mesh.listed("patches")
    for kind, name, faces in zip(old, old[1:], old[2:], strict=False):
        if isinstance(kind, Word) and isinstance(name, Word) and isinstance(faces, list):
            patches[name.text] = Patch(kind.text, list(map(_labels, faces)))
    if rest := mesh.dictionaries.get("defaultPatch"):
        patches[rest.text("name") or "defaultFaces"] = Patch(rest.text("type"))
    return patches


def mesh_patches(case: Case) -> dict[str, Patch]:
    """Gives the patches of the case's finished mesh that have faces."""
    boundary = case.read(f"{MESH}/boundary")
    listed = next(filter(None, map(boundary.listed, boundary.entries)), [])
    return {
        name: Patch(body.text("type"))
        for name, body in named_dictionaries(listed).items()
        if body.number("nFaces") != 0
    }


def _labels(item: Word | Items | Dictionary) -> list[int]:
    return [int(value) for _, value in numbers_of(item)]
