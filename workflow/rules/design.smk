rule design:
    input:
        INPUT_FILES,
    output:
        table=study.path("design.csv"),
        record=study.record("design", 0),
    log:
        log_of("design"),
    benchmark:
        benchmark_of("design")
    localrule: True
    conda:
        ENVIRONMENT
    params:
        stage=study.stage_command,
    shell:
        "{params.stage:q} design >{log:q} 2>&1"


rule refine_design:
    """Choose the next runs of an adaptive design from those that have finished."""
    input:
        lambda wildcards: harvested_runs(int(wildcards.round) - 1),
    output:
        record=study.record("design", "{round}"),
    log:
        log_of("design-{round}"),
    benchmark:
        benchmark_of("design-{round}")
    wildcard_constraints:
        round=r"[1-9]\d*",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        stage=study.stage_command,
    shell:
        "{params.stage:q} refine {wildcards.round} >{log:q} 2>&1"
