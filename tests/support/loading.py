"""Fixtures that load a study from its text."""

import textwrap

import pytest

from spillrisk.diagnostics.checks import check_project
from spillrisk.errors import InputError
from spillrisk.study.loading import load_project


@pytest.fixture
def load(tmp_path):
    """Loads and checks a study, as `spillrisk check` does, beside the files given by name."""

    def loaded(text, **files):
        folder = tmp_path / "سد {1} copy"
        folder.mkdir(exist_ok=True)
        for name, content in files.items():
            (folder / f"{name}.csv").write_text(content, encoding="utf-8")
        raw = text if isinstance(text, bytes) else textwrap.dedent(text).lstrip("\n").encode()
        (folder / "study.yaml").write_bytes(raw)
        project = load_project(str(folder))
        check_project(project)
        return project

    return loaded


@pytest.fixture
def refusal(load):
    """The message for a bad study, which must name a file and a cure."""

    def refused(text, **files):
        with pytest.raises(InputError) as caught:
            load(text, **files)
        assert caught.value.file and caught.value.cure, str(caught.value)
        return str(caught.value)

    return refused
