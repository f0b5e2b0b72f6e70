name: column-separation
title: "Loop network: pipe burst after column separation, from 17 Fluent runs"
notes:
  - >-
    The 17 runs are those printed by Safari, Azhdary Moghaddam, BahrPeyma and GivehChi (2024), CC BY 4.0:
    the mean, and each input alone at one and two standard deviations either side.
  - >-
    Sixteen of the 17 runs exceed the pipe's 16 bar, the mean run thirteenfold, so failure is the likely
    outcome. The published 0.274 is near the probability of the opposite event. It also disagrees with the
    published beta of 1.498, which means 0.067.
  - >-
    The four inlet-pressure runs lie on a line through 39 bar at the mean, where the mean run gives 218 bar.
    Either they or it must be wrong. Joukowsky's rise at the mean velocity is 11.5 bar.
  - >-
    The paper does not say which curve joins the runs along each input. A quartic is assumed and gives 0.79;
    surrogate.interpolant: spline gives 0.80, and linear 0.82.
seed: 1

# Means and standard deviations are published; that the inputs are normal is assumed.
variables:
  velocity: {distribution: normal, mean: 1.15, std: 0.4035, unit: m/s, source: published, note: &shape The normal shape is assumed.}
  closure_time: {distribution: normal, mean: 0.0145, std: 0.00015, unit: s, source: published, note: *shape}
  inlet_pressure: {distribution: normal, mean: 3.022, std: 0.791, unit: bar, source: published, note: *shape}
  distance: {distribution: normal, mean: 9.5, std: 1, unit: m, source: published, note: *shape}

constants:
  rating: {value: 16, unit: bar, source: published, note: The pressure class of the PVC pipe.}

model: {kind: table, file: runs.csv, source: published}

responses:
  max_pressure: {column: max_pressure, unit: bar}

surrogate: {method: dimension_reduction, interpolant: polynomial}

limit_states:
  burst: {title: Pressure above the rating of the pipe, fails_when: max_pressure > rating}

reliability: {methods: [form, sorm, mcs], samples: 1000000, one_at_a_time: true}

published:
  - {limit_state: burst, method: mcs, pf: 0.274, note: 0.247 in the abstract}
  - {limit_state: burst, varied: velocity, pf: 0.028}
  - {limit_state: burst, varied: closure_time, pf: 0.209}
  - {limit_state: burst, varied: inlet_pressure, pf: 0.0405}
  - {limit_state: burst, varied: distance, pf: 0.0158}
