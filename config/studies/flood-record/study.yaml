name: flood-record
title: "A gated spillway and 60 years of floods"
notes:
  - >-
    The dam is an example and the record is synthetic: 60 values drawn from a GEV with location 420 m^3/s, scale
    150 m^3/s and shape 0.1. The study names no family, as for a real record.
  - >-
    The reservoir is small, so the peak flow passes the weir without routing.
seed: 1

variables:
  peak: {data: peaks.csv, yearly: true, truncate: [0, null], unit: m^3/s, source: assumed, note: The largest flow of each year.}
  gates:
    distribution: discrete
    values: [3, 2, 1]
    probabilities: [0.985, 0.013, 0.002]
    yearly: true
    source: assumed
    note: The gates that open during the flood.
  coefficient: {distribution: normal, mean: 2.1, std: 0.08, source: assumed, note: The same in every year.}
  crest: {distribution: normal, mean: 108, std: 0.15, unit: m, source: assumed, note: After settlement.}

constants:
  sill: {value: 100, unit: m, source: assumed}
  gate_width: {value: 12, unit: m, source: assumed}

responses:
  level: {formula: sill + (peak / (coefficient * gates * gate_width))^(2/3), unit: m}

limit_states:
  overtopping:
    fails_when: level >= crest
    title: Overtopping of the crest
    given: {peak: [500, 600, 800, 1000, 1200, 1400, 1500, 1600, 1700, 1800, 2000]}
    target: {variable: peak, pf: 0.01, between: [500, 2000]}
    life: 100
    tolerable: 1.0e-4
