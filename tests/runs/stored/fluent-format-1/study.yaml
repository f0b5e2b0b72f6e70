name: shorter
variables:
  discharge: {distribution: uniform, lower: 800, upper: 1000, unit: m^3/s}
constants:
  roughness: {value: 0.002, unit: m}
  end_time: {value: 0.05, unit: s}
design: {method: lhs, runs: 3}
model:
  kind: fluent
  template: fluent/chute
  settings: {probes: {toe: [220, 0.45, 0.5]}}
  fields: {pressure: gauge}
responses:
  p: {column: pressure, at: [220, 0.45, 0.5]}
surrogate: {method: linear}
limit_states:
  high: {fails_when: p > 10}
