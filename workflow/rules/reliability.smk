rule sample_model:
    """Sample a fast model itself, to set beside the answer from its runs."""
    input:
        study.record("harvest"),
    output:
        record=study.record("direct"),
    log:
        log_of("direct"),
    benchmark:
        benchmark_of("direct")
    localrule: True
    conda:
        ENVIRONMENT
    params:
        stage=study.stage_command,
    shell:
        "{params.stage:q} direct >{log:q} 2>&1"


rule reliability:
    input:
        study.record("fit"),
        [study.record("direct")] if session.samples_model else [],
        STUDY_FILE,
    output:
        tables=[study.path(name) for name in RESULTS["reliability"]],
        record=study.record("reliability"),
    log:
        log_of("reliability"),
    benchmark:
        benchmark_of("reliability")
    localrule: True
    conda:
        ENVIRONMENT
    threads: 4
    params:
        stage=study.stage_command,
    shell:
        "{params.stage:q} reliability {threads} >{log:q} 2>&1"
