checkpoint render_round:
    """Run folders are never outputs: Snakemake deletes those."""
    input:
        study.record("design", "{round}"),
        INPUT_FILES,
    output:
        record=study.record("render", "{round}"),
    log:
        log_of("render-{round}"),
    benchmark:
        benchmark_of("render-{round}")
    localrule: True
    conda:
        ENVIRONMENT
    params:
        stage=study.stage_command,
    shell:
        "{params.stage:q} render {wildcards.round} >{log:q} 2>&1"


rule render:
    input:
        study.record("render", 0),
