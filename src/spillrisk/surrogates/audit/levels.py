"""Findings about the meshes and the guides of a multi-fidelity surrogate."""

from collections.abc import Iterator

from spillrisk.findings import Finding
from spillrisk.surrogates.calibration import LEAST_ORDER
from spillrisk.surrogates.multi_fidelity.predictor import MultiFidelity
from spillrisk.wording import listed


def audit_levels(response: str, predictor: MultiFidelity) -> Iterator[Finding]:
    if predictor.data.guide_names and not predictor.uses_guides:
        message = (
            f"The runs are predicted better without {listed(predictor.data.guide_names)}, so the surrogate does "
            "not use it. If it should resemble them, check its inputs and their units."
        )
        yield Finding("info", "guide_not_used", response, message)
    if (convergence := predictor.convergence) is None:
        return
    *_, previous, finest = meshes = predictor.data.level_names[-len(convergence.sizes) :]
    if convergence.kind == "not_converging":
        assert convergence.ratio is not None
        error = "its error is unknown"
        if convergence.direction:
            side = "higher" if convergence.direction > 0 else "lower"
            error = f"the true value is probably {side}, since every refinement made it {side}"
        message = (
            f"{response} does not converge with the mesh: from {previous} to {finest} it changes "
            f"{min(convergence.ratio, 999):.3g} times as much as from {meshes[0]} to {previous}, which is an order "
            f"below {LEAST_ORDER:g}. The answer is that of {finest}, and {error}. Add a finer mesh. If "
            "the response is read at a sharp corner, read it a little away from it, or as a mean over an area."
        )
        yield Finding("warning", "mesh_not_converging", response, message)
    elif convergence.kind == "irregular":
        message = (
            f"The changes over {listed(meshes)} are small or shrink, but follow no single order, so the "
            "extrapolation to zero cell size is less certain and the interval is wider. A finer mesh would narrow it."
        )
        yield Finding("info", "mesh_irregular", response, message)
    elif convergence.kind == "within_scatter":
        message = (
            f"The runs scatter too much to show whether it converges over {listed(meshes)}. The answer is that of "
            f"{finest}, and the interval allows for that mesh's error if it does. More runs of {previous} and "
            f"{finest} would show it."
        )
        yield Finding("info", "mesh_irregular", response, message)
    elif convergence.kind == "two_meshes":
        message = (
            f"Two meshes cannot show whether it converges. The answer is that of {finest}, and the interval allows "
            "for that mesh's error if it does. Add a third mesh to check, and to extrapolate to zero cell size."
        )
        yield Finding("info", "two_meshes", response, message)
