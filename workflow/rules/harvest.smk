checkpoint gather_round:
    """List the exports that are too large to read on a login node."""
    input:
        lambda wildcards: solved_runs(int(wildcards.round)),
    output:
        record=study.record("gather", "{round}"),
    log:
        log_of("gather-{round}"),
    benchmark:
        benchmark_of("gather-{round}")
    localrule: True
    conda:
        ENVIRONMENT
    params:
        stage=study.stage_command,
    shell:
        "{params.stage:q} gather {wildcards.round} >{log:q} 2>&1"


rule harvest_run:
    output:
        cached=study.path(f"{HARVESTED}/{{task}}.json"),
    log:
        log_of("harvest/{task}"),
    benchmark:
        benchmark_of("harvest/{task}")
    retries: retries(session.resources["retries"])
    conda:
        ENVIRONMENT
    resources:
        **job_resources(),
    params:
        stage=study.stage_command,
        results_folder=lambda wildcards: study.folder,
    shell:
        "{params.stage:q} harvest_run {wildcards.task} >{log:q} 2>&1"


rule harvest:
    input:
        study.record("solve"),
        (lambda wildcards: read_exports(last_round())) if session.has_exports else [],
        STUDY_FILE,
    output:
        table=study.path("responses.csv"),
        record=study.record("harvest"),
    log:
        log_of("harvest"),
    benchmark:
        benchmark_of("harvest")
    localrule: True
    conda:
        ENVIRONMENT
    params:
        stage=study.stage_command,
    shell:
        "{params.stage:q} harvest >{log:q} 2>&1"
