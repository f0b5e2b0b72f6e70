import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.decks import render, write_files
from support.waterways import ELBOW, stations_file

from spillrisk.errors import InputError
from spillrisk.solvers.template_values import quantity
from spillrisk.solvers.templates import TemplateFolder, names_in, render_text


def rendered(folder, text, **given):
    return render(write_files(folder / "deck", {"input.j2": text}), **given).written["input"]


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_numbers_keep_every_digit(number):
    written = render_text("{{ x }} {{ [x] | numbers }}", {"x": quantity(number, "m")})
    assert [float(word) for word in written.split()] == [number, number]


def test_numbers_are_converted_to_the_decks_units(tmp_path):
    text = "{{ ks | to('ft') }} {{ warmth | to('K') }} {{ bare | to('m') }} {{ absent | to('m', 2) }}"
    written = rendered(tmp_path, text, ks=(3.048, "mm"), warmth=(10, "degC"), bare=4)
    assert [float(word) for word in written.split()] == pytest.approx([0.01, 283.15, 4, 2], rel=1e-14)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{{ roughnes }}", "'roughnes' is undefined.*Did you mean 'roughness'"),
        ("{% if roughnes > 1 %}{% endif %}", "'roughnes' is undefined"),
        ("{{ [roughnes] }}", "'roughnes' is undefined"),
        ("{{ [roughnes] | numbers }}", "'roughnes' is undefined"),
        ("{{ roughnes | to('m') }}", "'roughnes' is undefined"),
        ("{{ geometry.open }}", "model.stations"),
        ("{{ roughness | to('Pa') }}", "measure different things"),
        ("{{ (2 * roughness) | to('m') }}", "convert it before any arithmetic"),
        ("{{ roughness / 0 }}", "division by zero"),
        ("{{ roughness * 1e308 * 10 }}", "A value is inf"),
        ("{{ (0 - roughness) ** 0.5 }}", "no solver can read"),
        ("{{ roughness | metres }}", "No filter named 'metres'"),
        ("{{ roughness }", "unexpected '}'"),
        ("{{ 'a \" b' | word }}", "is not allowed in the deck"),
        ("{{ [1, 'two'] | numbers }}", "not a list of numbers"),
        ("{{ refuse('Too rough', 'Polish it') }}", r"Too rough\. Polish it"),
    ],
)
def test_a_mistake_names_its_file_line_and_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"input\.j2, line 2: .*{message}"):
        rendered(tmp_path, f"title\n{text}\n", roughness=(2, "mm"))


@pytest.mark.parametrize(
    "text",
    [
        "{{ x.__class__ }}",
        "{{ refuse.__globals__ }}",
        "{{ x | attr('__class__') }}",
        "{{ '{0.__class__}'.format(x) }}",
        "{{ geometry._stations }}",
        "{{ geometry.drowned._profile }}",
        "{{ shared.append(1) }}",
        "{{ range(10 ** 9) | list }}",
        "{% include '../beside.txt' %}",
    ],
)
def test_a_template_reaches_only_its_numbers_and_its_folder(tmp_path, text):
    write_files(tmp_path, {"beside.txt": "private"})
    with pytest.raises(InputError, match=r"unsafe|has no '\.\./beside|Range too big"):
        rendered(tmp_path, text, stations=stations_file(tmp_path, ELBOW), settings={"shared": []}, x=1)


def test_a_settings_text_is_not_rendered_again(tmp_path):
    assert rendered(tmp_path, "{{ title }}", settings={"title": "{{ 6 * 7 }} <&>"}) == "{{ 6 * 7 }} <&>"


def test_only_templates_are_rendered_and_litter_is_left_out(tmp_path):
    files = {
        "system/input.j2": "{% import '_part.j2' as part with context %}{{ part.double }}\n",
        "_part.j2": "{% set double = 2 * x %}",
        "mesh": "{{ untouched }}",
        "mesh~": "",
        ".DS_Store": "",
    }
    deck = render(write_files(tmp_path, files), x=1.5)
    assert deck.written == {"system/input": "3.0\n"}
    assert list(deck.copied) == ["mesh"]
    assert TemplateFolder(tmp_path).names == {"x"}
    assert list(TemplateFolder(tmp_path).deck_files) == ["mesh", "system/input"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_template_saved_on_windows_gives_the_same_deck(tmp_path, encoding):
    (tmp_path / "input.j2").write_bytes("; at 20 °C\r\nspeed {{ x }}\r\n".encode(encoding))
    assert render(tmp_path, x=2).written == {"input": "; at 20 °C\nspeed 2.0\n"}


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"input": "", "input.j2": ""}, "already has a 'input'"),
        ({"run.json.j2": ""}, "already has a 'run.json'"),
        ({"results/runs/r1/run.json": "", "results/runs/r1/.deck/input": ""}, "holds results"),
    ],
)
def test_a_folder_that_would_clash_with_a_run_is_refused(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        TemplateFolder(write_files(tmp_path, files))


def test_a_commands_shell_syntax_is_not_taken_for_a_template():
    argument = "echo ${#PATH} ${x%y} {%"
    assert (names_in(argument), render_text(argument, {})) == (set(), argument)
