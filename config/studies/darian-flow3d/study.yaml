name: darian-flow3d
title: The Darian chute in three aerator layouts, as FLOW-3D decks
notes:
  - >-
    The three layouts and the physical models are those of Hasanalipour Shahrabadi and Azhdary Moghaddam (2021),
    at one of their seven floods. Where FLOW-3D is absent, the decks are written and the study waits for their
    exports. The decks have never been run in FLOW-3D by their authors.
  - >-
    What an aerator does comes from the runs alone, through the pressure and speed that they give. As in the
    paper, the cavitation index takes no credit for the air in the water.
  - >-
    Each pf holds for one station. The paper's 0.337, 0.108 and 0.042 pool all sections; the study
    darian-published treats those.

variables:
  flow_factor:
    {distribution: normal, mean: 1, std: 0.05, source: assumed, note: "The true discharge over the nominal one."}
  roughness: {distribution: lognormal, mean: 1, std: 0.5, unit: mm, source: assumed}
  # Only the cavitation index uses these three, so they cost no runs.
  p_atm: {distribution: normal, mean: 89730, std: 6599.3, unit: Pa, source: published}
  p_vapour: {distribution: normal, mean: 2828.57, std: 1792.3, unit: Pa, source: published}
  sigma_cr: {distribution: normal, mean: 0.25, std: 0.01, source: published}

constants:
  flood: {value: 2600, unit: m^3/s, source: published, note: "The 150-year flood."}
  density: {value: 997.99, unit: kg/m^3, source: published, note: "The mean unit weight over the mean gravity."}
  cell_size: {value: 0.75, unit: m, source: published}
  ramp_height: {value: 0.5, unit: m, source: published}
  ramp_angle: {value: 7, unit: deg, source: published}
  gallery_drop: {value: 3.5, unit: m, source: published, note: "From the ramp's lip to the gallery's floor."}
  duct_size: {value: 4, unit: m, source: published, note: "8 cm square in the 1:50 model."}
  end_time: {value: 60, unit: s, source: assumed, note: "The water passes about four times."}

scenarios:
  no aerator: {model: {settings: {layout: none}}}
  ramp: {model: {settings: {layout: ramp}}}
  ramp and ducts: {model: {settings: {layout: ramp_and_ducts}}}

design: {method: lhs, runs: 6}

model:
  kind: flow3d
  template: flow3d/chute
  stations: ../darian/stations.csv
  export: transf.out
  inputs:
    discharge: flood * flow_factor
  settings: {aerators: [211, 270]}
  fields: {pressure: gauge}
  source: assumed
  note: The even convergence, critical depth at the top, and the shape of the galleries and ducts are assumed.

# Means over the second half of each run: the pressure half a cell above the floor, the speed a cell higher.
responses:
  p_180: {column: pressure, at: [174.7439, 0, -43.1820], reduce: mean}
  v_180: {column: velocity, at: [174.9254, 0, -42.4543], reduce: mean}
  p_240: {column: pressure, at: [232.9617, 0, -57.6974], reduce: mean}
  v_240: {column: velocity, at: [233.1432, 0, -56.9697], reduce: mean}
  p_301: {column: pressure, at: [291.8198, 0, -72.3723], reduce: mean}
  v_301: {column: velocity, at: [292.0013, 0, -71.6446], reduce: mean}
  sigma_180: {formula: (p_atm + p_180 - p_vapour) / (density * v_180**2 / 2)}
  sigma_240: {formula: (p_atm + p_240 - p_vapour) / (density * v_240**2 / 2)}
  sigma_301: {formula: (p_atm + p_301 - p_vapour) / (density * v_301**2 / 2)}

limit_states:
  at 180 m: {title: Cavitation at 180 m, fails_when: sigma_180 <= sigma_cr}
  at 240 m: {title: Cavitation at 240 m, fails_when: sigma_240 <= sigma_cr}
  at 301 m: {title: Cavitation at 301 m, fails_when: sigma_301 <= sigma_cr}

reliability: {methods: [form, mcs], samples: 200000}
