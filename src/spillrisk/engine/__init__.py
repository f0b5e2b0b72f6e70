"""The workflow's state and cache keys, and every use of Snakemake's internals."""
