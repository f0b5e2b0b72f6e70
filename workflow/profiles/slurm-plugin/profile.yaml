# Snakemake's own SLURM plugin. It stops for good after a squeue outage or a preemption; prefer `slurm`.
executor: slurm
jobs: 100
local-cores: 2
# The default, sacct, never sees a job end on a cluster without accounting.
slurm-status-command: squeue
slurm-init-seconds-before-status-checks: 2
seconds-between-status-checks: 2
# Otherwise the job's command goes through one more shell, which reads quotes and dollars in paths.
slurm-pass-command-as-script: true
# Snakemake would ask for 1 GB where the study states no memory; the cluster's own default is a better guess.
default-resources:
  mem_mb: 0
# A shared file system can take this long to show a file that another node wrote.
latency-wait: 60
