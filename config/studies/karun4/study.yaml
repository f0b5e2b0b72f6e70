name: karun4
title: "Karun 4 arch dam: crest displacement in an earthquake"
notes:
  - >-
    The method and the materials are those of Shadman Heydari and Amri (2015). They print no section, spectrum or
    duration, so these are assumed. Their plane section is given arch action here, without which it is far too flexible.
    The rock is massless, so their density for it is not used. Each limit state's pf is one minus their probability.
  - >-
    The crest's variance is about 9.6 cm^2, so it is always above their limits of 1 to 4 (read as cm^2), for which they
    give a pf under 0.01. Integrating their two-sided density over positive frequencies alone would halve the variance; the
    rest lies in the spectrum and the section. Their P(D <= D0) also falls as D0 rises, which no distribution can do.
  - >-
    `product rule` is their product of P(D <= D0) and the Gaussian probability at the variance D0, so it never falls below the pf
    of `variance`. Their figures level off in the same way. `one instant` is the same question without that bound.
  - >-
    Neither is the chance that the crest passes L at some time in the earthquake. That is `first passage`: at 15 cm, 0.015
    against 0.00004 at one instant.
  - >-
    A solid model of the same shape has a variance 5 % higher and stands 1.4 cm further downstream, so read L as that much
    larger. The intervals do not include this.
seed: 1

variables:
  concrete_modulus: {distribution: normal, mean: 35.5, std: 3.55, unit: GPa, source: published}
  rock_modulus: {distribution: normal, mean: 41.0, std: 4.1, unit: GPa, source: published}
  # The shaking's own randomness. Only the limit states use these two, so they cost no runs.
  swing: {distribution: normal, mean: 0, std: 1, source: published, note: The displacement is Gaussian.}
  rarity: {distribution: exponential, rate: 1, source: assumed, note: High peaks come independently.}

constants:
  concrete_density: {value: 2450, unit: kg/m^3, source: published}
  concrete_poisson: {value: 0.18, source: published}
  rock_poisson: {value: 0.25, source: published}
  water_level: {value: 1025, unit: m, source: published}
  damping: {value: 0.05, source: published}
  pga: {value: 0.26, source: published, note: "The maximum credible earthquake, in g."}
  duration: {value: 20, unit: s, source: assumed}
  D0: {value: 12, unit: cm^2, source: assumed, note: "A limit within the variance's range; the paper's are 1 to 4."}
  L: {value: 15, unit: cm, source: published}

design: {method: iterated, runs: 25}

model:
  kind: dam
  section: section.csv
  spectrum: spectrum.csv
  exceedance: 0.15
  source: assumed
  note: >-
    The height, the crest's length and span and the end thicknesses are published. The straight faces between them,
    the radius at the base and the spectrum's shape are assumed.

responses:
  static: {column: static_displacement, unit: cm}
  variance: {column: variance, unit: cm^2}
  crossings: {column: crossings}

limit_states:
  variance:
    title: Variance of the crest's displacement above D0
    fails_when: variance > D0
    sweep: {D0: [1, 2, 3, 4, 10, 12, 14, 16]}
  product rule:
    title: Variance above D0 or displacement above L
    fails_when: variance > D0 or static + sqrt(D0) * swing > L
    sweep: &limits {L: [5, 10, 15, 20]}
  one instant:
    title: Displacement above L at one instant
    fails_when: static + sqrt(variance) * swing > L
    sweep: *limits
  first passage:
    title: Displacement above L at any time in the earthquake
    fails_when: static + sqrt(2 * variance * log(max(crossings / rarity, 1))) > L
    sweep: *limits

reliability: {methods: [form, mcs]}

published:
  - {limit_state: variance, method: form, value: 1, pf: 0.00135, note: beta 3.000}
  - {limit_state: variance, method: form, value: 2, pf: 0.002045, note: beta 2.871}
  - {limit_state: variance, method: form, value: 3, pf: 0.004154, note: beta 2.639}
  - {limit_state: variance, method: form, value: 4, pf: 0.007427, note: beta 2.436}
  - {limit_state: product rule, value: 5, pf: 0.00821}
  - {limit_state: product rule, value: 10, pf: 0.00568}
  - {limit_state: product rule, value: 15, pf: 0.00439}
  - {limit_state: product rule, value: 20, pf: 0.00386}
