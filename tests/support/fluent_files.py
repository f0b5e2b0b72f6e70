"""Writes a box of hexahedra as Fluent's .cas.h5 and .dat.h5, in the layout of real files."""

import h5py
import numpy as np

SIZE = np.array([40.0, 8.0, 4.0])
WALL, INTERIOR, OUTLET, INLET = 3, 2, 5, 10


def pressure(points):
    return 9810 * (4 - points[:, 2]) - 400 * points[:, 0]


def speed(points):
    return 20 + 0.5 * points[:, 0] + points[:, 2]


def water(points):
    return (points[:, 2] < 3).astype(float)


def box(counts):
    """Nodes, cell centres, and each face zone as (name, type, nodes, c0, c1). Ids count from 1."""
    nodes = np.stack(np.meshgrid(*map(np.linspace, [0] * 3, SIZE, np.add(counts, 1)), indexing="ij"), -1)
    node_ids = np.arange(1, nodes[..., 0].size + 1, dtype=np.uint32).reshape(nodes.shape[:3])
    cell_ids = np.arange(1, np.prod(counts) + 1, dtype=np.uint32).reshape(counts)
    inner, zones = [], []
    for axis, names in enumerate((("inlet", "outlet"), ("left", "right"), ("floor", "roof"))):
        n, c = np.moveaxis(node_ids, axis, 0), np.moveaxis(cell_ids, axis, 0)
        quads = np.stack([n[:, :-1, :-1], n[:, 1:, :-1], n[:, 1:, 1:], n[:, :-1, 1:]], -1)
        inner.append((quads[1:-1].reshape(-1, 4), c[:-1].ravel(), c[1:].ravel()))
        for name, end in zip(names, (0, -1), strict=True):
            kind = WALL if axis else OUTLET if end else INLET
            zones.append((name, kind, quads[end].reshape(-1, 4), c[end].ravel(), None))
    zones.insert(0, ("interior", INTERIOR, *map(np.concatenate, zip(*inner, strict=True))))
    return nodes.reshape(-1, 3), ((nodes[1:, 1:, 1:] + nodes[:-1, :-1, :-1]) / 2).reshape(-1, 3), zones


def write_result(
    folder,
    counts=(10, 4, 4),
    name="result",
    operating=101325,
    gravity=-9.81,
    density=None,
    phases=("air", "water"),
    water_on_faces=False,
    boundary_last=True,
    transient=False,
    time=None,
    expressions=None,
    lines=None,
):
    """The faces hold the pressure, and the water's fraction if asked for. Returns the data file.

    `lines` are further settings, by their entry: Rampant, Cortex or Thread.
    """
    nodes, centres, zones = box(counts)
    ends = np.cumsum([len(zone[2]) for zone in zones])
    quads = np.concatenate([zone[2] for zone in zones])
    if boundary_last:
        # Real meshes number the nodes of their boundary together.
        order = np.argsort(((nodes == 0) | (nodes == SIZE)).any(axis=1), kind="stable")
        nodes, quads = nodes[order], (np.argsort(order) + 1).astype(np.uint32)[quads - 1]
    domains = " ".join(
        f"(({n} phase-domain {phase}) (material . {phase}))" for n, phase in enumerate(phases, 2)
    )
    with h5py.File(folder / f"{name}.cas.h5", "w") as case:
        mesh = case.create_group("meshes/1")
        mesh.attrs.update(
            dimension=[3], cellCount=[len(centres)], faceCount=[ends[-1]], nodeCount=[len(nodes)]
        )
        _section(mesh, "nodes/coords/7", nodes)
        _topology(
            mesh,
            "faces",
            [zone[0] for zone in zones],
            np.append(1, ends[:-1] + 1),
            ends,
            [zone[1] for zone in zones],
        )
        _topology(mesh, "cells", ["fluid"], [1], [len(centres)], [1])
        _section(mesh, "faces/nodes/1/nnodes", np.full(len(quads), 4, np.int16))
        _section(mesh, "faces/nodes/1/nodes", quads.ravel())
        mesh["faces/nodes/1"].attrs.update(minId=[1], maxId=[len(quads)])
        _section(mesh, "faces/c0/1", np.concatenate([zone[3] for zone in zones]))
        _section(mesh, "faces/c1/1", zones[0][4])
        # In real files the two switches on lines of their own are always off; case-config holds the state.
        config = f"(rp-axi? . #f) (rp-unsteady? . {'#t' if transient else '#f'}) (rp-3d? . #t)"
        config += f" (sg-mphase? . {'vof' if phases else '#f'})"
        lines = {"Rampant": "", "Cortex": ""} | (lines or {})
        if expressions is not None:
            listed = " ".join(
                f'((name . "{key}") (definition . "{text}") (description . "") (parameterid . "") (unit . ""))'
                for key, text in expressions.items()
            )
            lines["Rampant"] += f"(named-expressions ({listed}))\n"
        settings = (
            f"(37 (\n(rp-unsteady? #f)\n(sg-mphase? #f)\n{lines.pop('Rampant')}(case-config ({config}))\n"
            f"(domains ({domains} ((1 geom-domain mixture) (material . air))))\n"
            f"(initial-operating-pressure 5)\n(operating-pressure {operating})\n"
            f"(gravity? {'#t' if gravity else '#f'})\n"
            f"(gravity/z {gravity or -1})\n(use-operating-density? {'#t' if density else '#f'})\n"
            f"(operating-density {density or 1.225})))"
        )
        case["settings/Rampant Variables"] = np.array([settings.encode()])
        for entry, text in lines.items():
            case[f"settings/{entry} Variables"] = np.array([f"(38 ((\n{text})))".encode()])
    with h5py.File(folder / f"{name}.dat.h5", "w") as data:
        data["settings/Case File"] = np.array([f"C:\\work\\{name}.cas.h5".encode()])
        if time is not None:
            data["settings/Data Variables"] = np.array([f"(37 (\n(flow-time {time})\n))".encode()])
        middles = (nodes[quads[:, 0] - 1] + nodes[quads[:, 2] - 1]) / 2
        _section(data, "results/1/phase-1/faces/SV_P/1", pressure(middles))
        for field, values in (("P", pressure(centres)), ("U", speed(centres)), ("V", 0.0), ("W", 0.0)):
            _section(data, f"results/1/phase-1/cells/SV_{field}/1", np.broadcast_to(values, len(centres)))
        for number, phase in enumerate(phases, 2):
            for part, points in [("cells", centres), ("faces", middles)][: 1 + water_on_faces]:
                share = 1 - water(points) if phase == "air" else water(points) / (len(phases) - 1)
                _section(data, f"results/1/phase-{number}/{part}/SV_VOF/1", share)
    return folder / f"{name}.dat.h5"


def _section(group, name, values):
    chunks = (min(len(values), 2**18), *values.shape[1:])
    section = group.create_dataset(name, data=values, chunks=chunks, compression="gzip", compression_opts=1)
    section.attrs.update(minId=[1], maxId=[len(values)])


def _topology(mesh, part, names, first, last, kinds):
    columns = {"name": np.array([";".join(names).encode()]), "minId": first, "maxId": last, "zoneType": kinds}
    for key, values in columns.items():
        mesh[f"{part}/zoneTopology/{key}"] = values
