rule solve_run:
    """A run that the store already holds is not solved again, whatever made this job start."""
    output:
        marker=study.path(f"{SOLVED}/{{run}}"),
    log:
        log_of("solve/{run}"),
    benchmark:
        benchmark_of("solve/{run}")
    retries: retries(jobs.most_retries(session))
    conda:
        ENVIRONMENT
    threads: cores_of_run
    resources:
        **job_resources(),
        solver_seats=seats_of_run,
        start=lambda wildcards, attempt: attempt,
        last_start=is_last_start,
    params:
        stage=study.stage_command,
        where="submitted" if study.workflow.is_submitted_job else "local",
        results_folder=lambda wildcards: study.folder,
    shell:
        "{params.stage:q} solve {wildcards.run} {threads} {resources.start} {params.where} >{log:q} 2>&1"


rule solve_built_in:
    """A built-in model takes less time than the start of a job, so on this machine its runs share one."""
    input:
        study.record("render", "{round}"),
    output:
        record=study.record("solve", "{round}"),
    log:
        log_of("solve/built-in-{round}"),
    benchmark:
        benchmark_of("solve/built-in-{round}")
    localrule: True
    conda:
        ENVIRONMENT
    threads: 16
    params:
        stage=study.stage_command,
    shell:
        "{params.stage:q} solve_built_in {wildcards.round} {threads} >{log:q} 2>&1"


rule solve:
    input:
        lambda wildcards: solved_runs(last_round()),
    output:
        touch(study.record("solve")),
    localrule: True
