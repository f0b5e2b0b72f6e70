import pytest
from support.decks import judged, outcome, write_files

from spillrisk.solvers.fluent import END_MARKER, command

START = "> /solve/initialize/initialize-flow\n  iter  continuity  x-velocity  time/iter\n"
ROW = "    17  2.5000e-03  4.1000e-05  0:00:02   83\n"
CONVERGED = "!   17 solution is converged\n"
STEP = ROW + "Flow time = 0.01s, time step = 1\n"
ECHO = f'> (display "\\n{END_MARKER}\\n")\n'
END = f"{ECHO}\n{END_MARKER}\n"
CLOSED = "Total Transcript Time: 0 Minute 9 Second.\n"
HALTED = "> Halting due to end of file on input.\n"
ABANDONED = "Warning: An error or interrupt occurred while reading the journal file.\n"
MONITORED = START.replace("x-velocity", "x-velocity  p-toe")
AMG = "Divergence detected in AMG solver: k\n"
HEADER = "nodenumber, x-coordinate, y-coordinate, pressure, velocity-magnitude\n"


@pytest.mark.parametrize(
    ("name", "expected", "quoted"),
    [
        ("converged_2024R2", "finished", ""),
        ("diverged_fpe_2026R1", "diverged", "floating point exception"),
        ("journal_error_2026R1", "input_error", "invalid command"),
        ("licence_failure_2022R2", "licence", "Unexpected license problem"),
        ("overwrite_prompt_eof_2019R3", "overwrite_prompt", "OK to overwrite"),
    ],
)
def test_real_transcripts(corpus, name, expected, quoted):
    verdict = judged("fluent", corpus / "exports/fluent", logs=[f"transcript_{name}.trn"])
    assert outcome(verdict) == expected
    assert quoted in getattr(verdict, "detail", "")


def test_real_transcripts_with_one_thing_changed(corpus, tmp_path):
    def verdict_on(text):
        (tmp_path / "solver.log").write_bytes(text)
        return outcome(judged("fluent", tmp_path))

    good = (corpus / "exports/fluent/transcript_converged_2024R2.trn").read_bytes()
    assert verdict_on(good.replace(b"!   92 solution is converged", b"")) == "not_converged"
    assert verdict_on(good[: good.index(b"    80  2.7362e-03")]) is None
    with_typo = (corpus / "exports/fluent/transcript_overwrite_prompt_eof_2019R3.trn").read_bytes()
    assert verdict_on(with_typo[: with_typo.index(b"> file/write-case")]) == "input_error"


@pytest.mark.parametrize(
    ("log", "expected"),
    [
        (START + ROW + CONVERGED + END, "finished"),
        (START + STEP + END, "finished"),
        (START + STEP + "1 more time step\n" + STEP + CLOSED, "finished"),
        (START + ROW + CONVERGED + "> /exit yes\n", "finished"),
        (START + ROW + CONVERGED + HALTED, "finished"),
        (START + AMG + STEP + END, "finished"),
        (START + "invalid command [y]\n" + STEP + END, "finished"),
        (START + STEP + "OK to overwrite? [cancel] ok\n" + END, "finished"),
        ("Queuing for license HPC_PARALLEL\n" + START + STEP + END, "finished"),
        (START + STEP + ECHO, None),
        (START + STEP + "99 more time steps\n" + ROW + CLOSED, None),
        ("", None),
        (START + ROW + END, "not_converged"),
        (START + CONVERGED + ROW + END, "finished"),
        (START + ROW + CONVERGED + ROW.replace("17", "18") + END, "not_converged"),
        (START + END, "initial_field"),
        (START + STEP + AMG + END, "diverged"),
        (START + "    18  1.0000e+30         nan  0:00:02   82\n" + END, "diverged"),
        (START + STEP + "Error at Node 0: floating point exception\n" + CLOSED, "diverged"),
        (START + STEP + "OK to overwrite? [cancel] /exit\n" + HALTED, "overwrite_prompt"),
        ("invalid command [rho_watr]\n" + START + STEP + END, "input_error"),
        ("Please answer y[es] or n[o].\n" + START + STEP + END, "input_error"),
        (
            "Error: no case\nWarning: An error or interrupt occurred while reading the journal file.\n",
            "input_error",
        ),
        ("Unexpected license problem; exiting.\n", "licence"),
        ("Queuing for license HPC_PARALLEL\n", "licence"),
        ("Error: Fluent license is not available\nError Object: #f\n", "licence"),
        ("Error: Cannot initialize ANSYS Licensing context: no license\n" + ABANDONED, "licence"),
        (START + STEP + "5999 more time steps\n" + END, "error"),
        (START + STEP + "Error: the step could not be taken\n" + END, "error"),
        (START + STEP + "Error at Node 0: no memory\n" + STEP + END + "Error: on exit\n", "error"),
        (START + STEP + END + "Error: on exit\n", "finished"),
        (START + STEP + END + START + STEP, None),
        (START + STEP + ABANDONED, "error"),
        (START + STEP.replace("2.5000e-03", "2.5000e+19") + END, "diverged"),
        (START + STEP.replace("2.5000e-03", "2.5000e+19") + STEP + END, "finished"),
        (MONITORED + STEP.replace("4.1000e-05", "4.1000e-05  3.0000e+07") + END, "finished"),
        (START + STEP + "Error: out of memory\n" + CLOSED, "error"),
    ],
)
def test_each_ending_has_its_own_cause(tmp_path, log, expected):
    assert outcome(judged("fluent", write_files(tmp_path, {"solver.log": log}))) == expected


def test_a_journal_whose_marker_was_swallowed_has_not_finished(tmp_path):
    write_files(tmp_path, {"run.jou": ECHO, "solver.log": START + STEP + HALTED})
    assert outcome(judged("fluent", tmp_path)) == "input_error"


def test_a_failure_in_the_transcript_outweighs_the_captured_output(tmp_path):
    write_files(tmp_path, {"solver.log": START + STEP + END, "fluent.trn": START + AMG})
    assert outcome(judged("fluent", tmp_path, logs=["solver.log", "fluent.trn"])) == "diverged"


@pytest.mark.parametrize(("second", "expected"), [("0", "initial_field"), ("-250", None)])
def test_an_export_without_a_log_is_judged_by_its_values(tmp_path, second, expected):
    write_files(tmp_path, {"wall.csv": f"{HEADER}1, 0, 0, 0, 3\n2, 1, 0, {second}, 3\n"})
    assert outcome(judged("fluent", tmp_path, "wall.csv", logs=[])) == expected


def test_the_usual_command_takes_the_only_journal():
    assert command({"dam.jou": None, "base.cas": None}) == [
        ["fluent", "3ddp", "-g", "-t{{ cores }}", "-i", "dam.jou"]
    ]
    assert command({"mesh.jou": None, "run.jou": None})[0][-1] == "run.jou"
    assert command({"mesh.jou": None, "solve.jou": None}) == []


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1252"])
def test_a_log_from_windows_or_a_colour_terminal(tmp_path, encoding):
    log = f"Flow time = 1s, time step = 9\r\nheure d'été\r\n\x1b[32m{END_MARKER}\x1b[0m\r\n"
    (tmp_path / "solver.log").write_bytes(log.encode(encoding))
    assert judged("fluent", tmp_path) == "finished"
