# Tested on stand-ins for the scheduler's commands, not on a real cluster.
executor: spillrisk
spillrisk-scheduler: lsf
jobs: 100
local-cores: 2
# Snakemake would ask for 1 GB where the study states no memory; the cluster's own default is a better guess.
default-resources:
  mem_mb: 0
# A shared file system can take this long to show a file that another node wrote.
latency-wait: 60
rerun-incomplete: true
