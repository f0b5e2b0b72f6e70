name: column-separation-model
title: "Loop network: pipe burst after column separation, by the method of characteristics"
notes:
  - >-
    The loop of Safari, Azhdary Moghaddam, BahrPeyma and GivehChi (2024), with their 17-run axial design, solved by the
    method of characteristics in place of Fluent. The study column-separation analyses their own runs.
  - >-
    Their mean run peaks at 218 bar; here it peaks at about 19 bar, and the highest run at about 30. Joukowsky's rise at the mean
    velocity is 11.5 bar. A rise to 218 bar needs water stopped from 21 m/s, and 4 bar across the cavity cannot return it
    much faster than the 1.15 m/s at which it left. So 218 bar is not plausible.
  - >-
    In their runs a change of 1 % in the closure time moves the peak by up to 145 bar. Here it moves it by about 1 bar,
    which is the scatter of the narrow pulses from collapsing cavities. That scatter also limits this pf: 512 runs of the
    model itself gave 0.81.
  - >-
    The pipe still bursts more often than not, since 3 bar and Joukowsky's rise already come to 14.5 of its 16 bar. The
    published 0.274 follows neither from this model nor from their own runs, which give 0.79.
seed: 1

variables:
  velocity: {distribution: normal, mean: 1.15, std: 0.4035, unit: m/s, source: published, note: &shape The normal shape is assumed.}
  closure_time: {distribution: normal, mean: 0.0145, std: 0.00015, unit: s, source: published, note: *shape}
  inlet_pressure: {distribution: normal, mean: 3.022, std: 0.791, unit: bar, source: published, note: *shape}
  distance: {distribution: normal, mean: 9.5, std: 1, unit: m, source: published, note: *shape}

constants:
  rating: {value: 16, unit: bar, source: published, note: The pressure class of the PVC pipe.}

design: {method: axial, runs: 17}

model:
  kind: pipe_network
  nodes: nodes.csv
  pipes: pipes.csv
  valves: valves.csv
  duration: 0.6
  reaches: 64
  inputs:
    inlet_head: inlet_pressure * 1e5 / (998.2 * 9.80665)
    flow: velocity * pi / 4 * 0.1**2
  source: assumed
  note: >-
    The bore, lengths, friction, wave speed and the valve's place and loss are published. The level layout, the
    linear closure, and that `distance` runs from the valve to the loop are assumed.

responses:
  max_pressure: {column: max_pressure, reduce: max, unit: bar}
  cavity_duration: {column: cavity_duration, at: after_valve, unit: s}

surrogate: {method: dimension_reduction, interpolant: linear}

limit_states:
  burst:
    title: Pressure above the rating of the pipe
    fails_when: max_pressure > rating
    sweep: {rating: [10, 12.5, 16, 20, 25, 32]}

reliability: {methods: [mcs], samples: 1000000, one_at_a_time: true}

published:
  - {limit_state: burst, method: mcs, pf: 0.274, note: 0.247 in the abstract}
  - {limit_state: burst, varied: velocity, pf: 0.028}
  - {limit_state: burst, varied: closure_time, pf: 0.209}
  - {limit_state: burst, varied: inlet_pressure, pf: 0.0405}
  - {limit_state: burst, varied: distance, pf: 0.0158}
