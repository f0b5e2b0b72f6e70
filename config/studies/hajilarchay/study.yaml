name: hajilarchay
title: "Hajilarchay earth dam: overtopping by flood and wind"
notes:
  - >-
    The method and the uncertain inputs are those of Ebrahimzadeh, Zarghami and Nourani (2018). They print no crest level,
    storage curve, rating, hydrograph or fetch, so these are assumed, and the results describe a dam like theirs and not
    the real one. Each probability is for a given flood and wind, not for a year.
  - >-
    Their risk is the method `moments`, which takes Z as normal. Z is bounded and skewed, so it misleads both ways: in calm
    weather it gives 0.08 for a 100-year flood that cannot reach the crest, and with wind it mostly gives too little.
  - >-
    For the PMF in calm weather it gives 0.053 here, beside their 0.044. With the 100-year wind it gives 0.997, beside their
    0.113. Their three wind terms add about 4 m with the assumed fetch and slope, and the PMF leaves under 2 m of freeboard.
    Their smaller figure needs a higher crest, a smaller flood volume or lower waves; the paper does not say enough to tell.
  - >-
    Their sum counts the wave twice, since run-up is measured from still water. It is kept here, for the comparison.
  - >-
    MCS and LHS estimate the same probability, and agree here within their sampling error. The steady 4 % between them
    in the paper cannot be sampling error at 200,000 samples.
seed: 1

variables:
  start_level: {distribution: beta, alpha: 1.4528, beta: 0.7084, lower: 1005, upper: 1047, unit: m, source: published}
  dam_height: {distribution: uniform, lower: 69.52, upper: 71, unit: m, source: published, note: After settlement.}

constants:
  built_height: {value: 71, unit: m, source: published}
  peak_inflow: {value: 900, unit: m^3/s, source: published}
  wind_speed: {value: 135.72, unit: km/h, source: published, note: The 100-year wind.}
  outlet_opening: {value: 0, source: published, note: Closed or open.}
  bed_level: {value: 981, unit: m, source: assumed, note: It puts the crest 5 m above the highest starting level.}
  sill: {value: 1047, unit: m, source: assumed, note: The highest starting level.}
  weir: {value: 108, source: assumed, note: "Coefficient 2.0 times 54 m of crest: the 10,000-year peak at 3 m of head."}
  orifice: {value: 5.3, source: assumed, note: "2 m^2 with a coefficient of 0.6, times sqrt(2 g)."}
  outlet_level: {value: 1000, unit: m, source: assumed}
  fetch: {value: 2.5, unit: km, source: assumed, note: A lake of 2.5 km^2 that is 1 km wide.}
  mean_depth: {value: 19.5, unit: m, source: assumed, note: Storage over area at the sill.}
  slope: {value: 2.5, source: assumed}

scenario_grid:
  flood:
    100-year: {constants: {peak_inflow: 200}}
    500-year: {constants: {peak_inflow: 305}}
    1000-year: {constants: {peak_inflow: 370}}
    2000-year: {constants: {peak_inflow: 430}}
    5000-year: {constants: {peak_inflow: 510}}
    10000-year: {constants: {peak_inflow: 565}}
    PMF: {}
    PMF with uncertain wind:
      variables:
        wind_speed: {distribution: normal, mean: 126.47, std: 26.18, truncate: [74.52, 161.40], source: published}
  outlet:
    closed: {}
    open: {constants: {outlet_opening: 1}}

model:
  kind: reservoir
  storage: storage.csv
  flood: flood.csv
  spillway_formula: weir * max(level - sill, 0)**1.5
  outlet_formula: orifice * sqrt(max(level - outlet_level, 0))
  run_up: regular
  source: assumed
  note: >-
    The storage is a power of the depth through the published 48.9 million m^3 (put at 1047 m) and 1.6 million of
    dead storage (at 1005 m). The flood is a triangle that peaks after 12 h and lasts 32 h.

responses:
  peak_level: {column: peak_level, unit: m}
  wave_height: {column: wave_height, unit: m}
  set_up: {column: set_up, unit: m}
  run_up: {column: run_up, unit: m}
  depth: {formula: peak_level - bed_level, unit: m}
  wind_rise: {formula: wave_height + set_up + run_up, unit: m}

# Each is written in the paper's Z, since the method `moments` depends on the form.
limit_states:
  wind:
    title: Overtopping with wind, after settlement
    fails_when: log(dam_height / (depth + wind_rise)) <= 0
    # The winds of 2, 5, 10, 20, 25, 50, 75, 100, 200 and 500 years.
    sweep: {wind_speed: [74.52, 91.08, 101.88, 112.32, 115.56, 125.64, 131.76, 135.72, 147.24, 161.40]}
  calm:
    title: Overtopping in calm weather, after settlement
    fails_when: log(dam_height / depth) <= 0
  wind as built:
    title: Overtopping with wind, at the height as built
    fails_when: log(built_height / (depth + wind_rise)) <= 0
  calm as built:
    title: Overtopping in calm weather, at the height as built
    fails_when: log(built_height / depth) <= 0

reliability: {methods: [mcs, lhs, moments], samples: 200000, budget: 200000}

published:
  - {limit_state: calm as built, scenario: "PMF, closed", method: moments, pf: 0.038895}
  - {limit_state: calm, scenario: "PMF, closed", method: moments, pf: 0.044372}
  - {limit_state: wind as built, scenario: "PMF, closed", method: moments, pf: 0.099683}
  - {limit_state: wind, scenario: "PMF, closed", method: moments, pf: 0.112931}
  - {limit_state: wind, scenario: "PMF with uncertain wind, closed", method: moments, pf: 0.157717}
