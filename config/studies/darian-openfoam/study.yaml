name: darian-openfoam
title: Cavitation along the Darian chute, from 10 OpenFOAM runs
notes:
  - >-
    The chute of Hasanalipour Shahrabadi and Azhdary Moghaddam (2021) without its aerators, as a free-surface
    flow in interFoam. The stations and inputs are those of the study darian, at one of its seven floods.
  - >-
    Each pf holds for one station while that flood passes. The paper's 0.337 pools all sections into one
    number, so it cannot be set beside them.

variables:
  flow_factor:
    {distribution: normal, mean: 1, std: 0.05, source: assumed, note: "The true discharge over the nominal one."}
  roughness: {distribution: lognormal, mean: 1, std: 0.5, unit: mm, source: assumed}
  # Only the cavitation index uses these three; they do not reach the solver.
  p_atm: {distribution: normal, mean: 89730, std: 6599.3, unit: Pa, source: published}
  p_vapour: {distribution: normal, mean: 2828.57, std: 1792.3, unit: Pa, source: published}
  sigma_cr: {distribution: normal, mean: 0.25, std: 0.01, source: published}

constants:
  flood: {value: 2600, unit: m^3/s, source: published, note: "The 150-year flood."}
  density: {value: 997.99, unit: kg/m^3, source: published, note: "The mean unit weight over the mean gravity."}

design: {method: lhs, runs: 10}

model:
  kind: openfoam
  template: openfoam/chute
  stations: ../darian/stations.csv
  inputs:
    discharge: flood * flow_factor
  settings: {refinement: 1}
  fields: {pressure: gauge}
  source: assumed
  note: The even convergence, critical depth at the top, and the mesh are assumed.

responses:
  p_120: {column: pressure, at: s120_floor, reduce: last}
  v_120: {column: mean_speed, at: s120_floor, reduce: last}
  p_150: {column: pressure, at: s150_floor, reduce: last}
  v_150: {column: mean_speed, at: s150_floor, reduce: last}
  p_180: {column: pressure, at: s180_floor, reduce: last}
  v_180: {column: mean_speed, at: s180_floor, reduce: last}
  p_211: {column: pressure, at: s211_floor, reduce: last}
  v_211: {column: mean_speed, at: s211_floor, reduce: last}
  p_270: {column: pressure, at: s270_floor, reduce: last}
  v_270: {column: mean_speed, at: s270_floor, reduce: last}
  sigma_120: {formula: (p_atm + p_120 - p_vapour) / (density * v_120**2 / 2)}
  sigma_150: {formula: (p_atm + p_150 - p_vapour) / (density * v_150**2 / 2)}
  sigma_180: {formula: (p_atm + p_180 - p_vapour) / (density * v_180**2 / 2)}
  sigma_211: {formula: (p_atm + p_211 - p_vapour) / (density * v_211**2 / 2)}
  sigma_270: {formula: (p_atm + p_270 - p_vapour) / (density * v_270**2 / 2)}
  floor: {quantity: cavitation_index, field: true, window: last}

limit_states:
  at 120 m: {fails_when: sigma_120 <= sigma_cr}
  at 150 m: {fails_when: sigma_150 <= sigma_cr}
  at 180 m: {fails_when: sigma_180 <= sigma_cr}
  at 211 m: {fails_when: sigma_211 <= sigma_cr}
  at 270 m: {fails_when: sigma_270 <= sigma_cr}
  # The map shows from which station on pf is above 0.01. That level is assumed; put your own in its place.
  anywhere: {title: Cavitation anywhere on the floor, fails_when: floor <= sigma_cr, tolerable: 0.01}

reliability: {methods: [form, mcs], samples: 200000}
