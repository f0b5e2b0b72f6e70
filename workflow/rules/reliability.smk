rule reliability:
    input:
        study.record("fit"),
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
