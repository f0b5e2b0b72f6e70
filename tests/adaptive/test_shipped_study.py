from spillrisk.study.loading import load_project


def test_haraz_adaptive_differs_from_haraz_only_in_its_design_and_the_whole_wall():
    adaptive, plain = (load_project(name).scenarios[0] for name in ("haraz-adaptive", "haraz"))
    own = {"name", "title", "notes", "design", "model"}
    whole_wall = {"responses": {"wall"}, "limit_states": {"anywhere"}}
    assert adaptive.study.model_dump(exclude=own) == plain.study.model_dump(
        exclude=dict.fromkeys(own, True) | whole_wall
    )
    assert adaptive.model.model_dump(exclude={"stations"}) == plain.model.model_dump(exclude={"stations"})
    assert adaptive.model.stations.samefile(plain.model.stations)
