from spillrisk.study.loading import load_project


def test_haraz_adaptive_differs_from_haraz_only_in_its_design():
    adaptive, plain = (load_project(name).scenarios[0] for name in ("haraz-adaptive", "haraz"))
    own = {"name", "title", "notes", "design", "model"}
    assert adaptive.study.model_dump(exclude=own) == plain.study.model_dump(exclude=own)
    assert adaptive.model.model_dump(exclude={"stations"}) == plain.model.model_dump(exclude={"stations"})
    assert adaptive.model.stations.samefile(plain.model.stations)
