name: stored
variables:
  a: {distribution: uniform, lower: 0, upper: 1}
constants: {h: 0.1}
design: {method: lhs}
model: {kind: command, template: deck, command: [flowsolver], export: wall.csv, checkpoint: state.txt}
levels:
  coarse: {constants: {h: 0.2}, cell_size: 0.2, runs: 4}
  fine: {cell_size: 0.1, runs: 2}
responses:
  p: {column: pressure, reduce: min}
  wall: {column: pressure, field: true}
limit_states:
  low: {fails_when: wall < 1.5}
