"""Mapping each solver's column names to one word for each quantity."""

import re

from spillrisk.exports.base import Export

_UNIT = re.compile(r"(.+?)\s*\[([^\[\]]*)\]|(.+?)\s+\(([^()]*)\)")
_NAMES = {
    "x": "x x_coordinate coordinatex coordinate_x points_0 point_x x_coord cellcenters_0 face_x",
    "y": "y y_coordinate coordinatey coordinate_y points_1 point_y y_coord cellcenters_1 face_y",
    "z": "z z_coordinate coordinatez coordinate_z points_2 point_z z_coord cellcenters_2 face_z",
    "distance": "distance arc_length position chainage curve_length",
    "time": "time flow_time sim_time simulation_time physical_time solution_time elapsed_time time_s time/s",
    "step": "time_step timestep accumulated_timestep iteration iterations iter",
    "pressure": "pressure static_pressure p gauge_pressure",
    "absolute_pressure": "absolute_pressure",
    "velocity": "velocity_magnitude u_magnitude mag(u) velocity water_velocity speed vel",
    "velocity_x": "x_velocity velocity_x velocity_u velocity_0 u_0 u_x ux axial_velocity",
    "velocity_y": "y_velocity velocity_y velocity_v velocity_1 u_1 u_y uy radial_velocity",
    "velocity_z": "z_velocity velocity_z velocity_w velocity_2 u_2 u_z uz swirl_velocity",
    "mean_speed": "mean_speed",
    "area": "area face_area face_area_magnitude",
    "area_x": "area_x x_face_area",
    "area_y": "area_y y_face_area",
    "area_z": "area_z z_face_area",
    "density": "density rho",
    "water_fraction": "water_fraction fraction_of_fluid fluid_fraction",
    "air_fraction": "air_fraction",
    # ParaView marks samples outside the mesh, and FLOW-3D cells inside a solid, with 0.
    "valid": "vtkvalidpointmask open_fraction cell_volume_fraction",
}
_WORDS = {name: word for word, names in _NAMES.items() for name in names.split()}
_PLACES = ("x", "y", "z", "distance", "time", "step", "valid", "area", "area_x", "area_y", "area_z")
_COUNTER = re.compile(r"(?:node|cell)_?number|(?:point|cell|patch)_?ids?|vtk.*|mesh_block")
_MONITORED = re.compile(
    r"(?i)(physical time|solution time|time|time step|iteration)(?: monitor)?"
    r"|(?:(?:minimum|maximum|[\w -]*average) of )?((?:static |absolute )?pressure)"
)
_PHASE = re.compile(r".*_vof|vof|vof_.+|alpha_.+|alpha\d|.*volume_fraction.*")


def split_unit(column: str) -> tuple[str, str]:
    """Splits `Pressure [ Pa ]` into `Pressure` and `Pa`; `average(p)` has no unit."""
    match = _UNIT.fullmatch(column)
    return (match[1] or match[3], (match[2] or match[4] or "").strip()) if match else (column, "")


def folded(name: str) -> str:
    return re.sub(r"[\s_:.-]+", "_", name.strip().casefold())


def unit_of(export: Export, column: str) -> str:
    return export.units.get(column) or split_unit(column)[1]


def word_for(column: str) -> str:
    """Gives the quantity that a column of this name holds, or "" if the name is not a usual one."""
    return _WORDS.get(_plain(column), "")


def is_counter(column: str) -> bool:
    return bool(_COUNTER.fullmatch(folded(column)))


def _plain(column: str) -> str:
    name = split_unit(column)[0]
    # STAR-CCM+ heads a column with the monitor's name and then its quantity.
    monitor, _, quantity = name.rpartition(": ")
    if monitor and (measured := _MONITORED.fullmatch(quantity)):
        name = measured[1] or measured[2]
    # CFX heads one with the kind of monitor, its name and place, and then its quantity.
    name = folded(name.rpartition(",")[2] if name.startswith("USER POINT,") else name)
    # The user names the phases, and each program puts the name in a place of its own.
    if _PHASE.fullmatch(name):
        parts = set(re.split(r"[_()]+", name))
        if parts & {"air", "gas"} and not parts & {"entrained", "water", "liquid"}:
            return "air_fraction"
        if parts & {"water", "liquid"} and not parts & {"vapor", "vapour", "air", "gas"}:
            return "water_fraction"
    return name


def find_words(export: Export) -> dict[str, str]:
    """Gives the export's column for each quantity that it has."""
    by_name: dict[str, str] = {}
    for column in export.columns:
        # In OpenFOAM's files P is a power or a production term, and p the pressure.
        if column not in export.texts and not (column == "P" and "p" in export.columns):
            name = _plain(export.aliases.get(column) or column)
            # Of min(p) and max(p), or of two probes, neither is "the" pressure.
            by_name[name] = "" if name in by_name else column
    found = {
        word: next((by_name[name] for name in names.split() if name in by_name), "")
        for word, names in _NAMES.items()
    }
    if {"u", "v"} <= by_name.keys() and not found["velocity_x"]:
        found |= {f"velocity_{axis}": by_name.get(name, "") for axis, name in zip("xyz", "uvw", strict=True)}
    # A capital T is a temperature.
    found["time"] = found["time"] or next((c for c in export.columns if split_unit(c)[0] == "t"), "")
    return {word: column for word, column in found.items() if column and column not in export.texts}


def possible_clocks(export: Export) -> list[str]:
    """Gives columns whose name or unit suggests a time."""
    return [
        name
        for name in export.columns
        if name not in export.texts
        and ("time" in folded(name).split("_") or unit_of(export, name) in ("s", "ms"))
    ]


def phase_fractions(export: Export) -> list[str]:
    """Gives columns that hold the volume fraction of some phase."""
    return [name for name in export.columns if _PHASE.fullmatch(folded(name)) and name not in export.texts]


def is_solution(export: Export, column: str) -> bool:
    """Tells whether a column holds something that the solver worked out, rather than a place, time or number."""
    words = find_words(export)
    places = {words.get(word) for word in _PLACES}
    return column not in places and column not in export.texts and not is_counter(column)
