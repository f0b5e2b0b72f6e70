"""A study on the shipped Fluent chute."""

TOE = [220, 0.45, 0.5]


def fluent_study(study, **model):
    """Turns a `CountingStudy` into one with a single probe, with further keys of the model."""
    study.content["model"] = {
        "kind": "fluent",
        "template": "fluent/chute",
        "inputs": {"discharge": "900 + a", "roughness": "0.01 * b"},
        "settings": {"probes": {"toe": TOE}},
        "fields": {"pressure": "gauge"},
    } | model
    study.content["responses"] = {"p": {"column": "pressure", "at": TOE}}
    study.change()
    return study
