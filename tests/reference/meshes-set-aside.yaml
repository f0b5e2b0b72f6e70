# More cases like those of meshes.yaml. They were written before any result was seen, and nothing was tuned on them.
# benchmarks/levels.py computes their true pf from the formula at h = 0.
- name: pipe_mixed_order
  kind: converges
  variables:
    head: {distribution: gumbel, mean: 110, std: 14}
    wall: {distribution: normal, mean: 12, std: 0.6}
    strength: {distribution: lognormal, mean: 160, std: 12}
    bore: {distribution: normal, mean: 2400, std: 10}
  margin: strength - 0.00981*head*bore/(2*wall)*(1 - 0.012*h - 0.008*h**2)
  cell_sizes: [2.25, 1.5, 1]
- name: chute_third_order
  kind: converges
  variables:
    q: {distribution: lognormal, mean: 40, std: 9}
    drop: {distribution: uniform, lower: 50, upper: 60}
    rough: {distribution: lognormal, mean: 1, std: 0.6}
    p_atm: {distribution: normal, mean: 91000, std: 1500}
    depth: {distribution: normal, mean: 1.5, std: 0.2}
  margin: (p_atm + 9810*depth)/(9810*drop*(1 - 1.2*rough**0.2/q**0.5)) - 0.198 - 0.0003*h**3*(1 + 0.01*q)
  cell_sizes: [4, 2, 1]
- name: gate_with_noise
  kind: converges
  variables: &gate
    H: {distribution: gumbel, mean: 9, std: 1.1}
    C: {distribution: uniform, lower: 0.55, upper: 0.68}
  margin: 10.2 - C*sqrt(19.62*H) + 0.1*h**1.5*(0.5 + 0.05*H) + 0.002*sin(917*H + 5311*C + 77*h)
  cell_sizes: [2.8, 1.4, 0.7]
- name: gate_alternating
  kind: oscillates
  variables: *gate
  margin: 10.2 - C*sqrt(19.62*H) + 0.15*h**2*cos(4.532*log(h) + 0.02*H)
  cell_sizes: [2, 1, 0.5]
- name: gate_lip_singularity
  kind: stalls
  variables: *gate
  margin: 10.2 - C*sqrt(19.62*H)*(1 + 0.01/sqrt(h))
  cell_sizes: [2, 1.4, 1]
- name: gate_very_slow
  kind: stalls
  variables: *gate
  margin: 10.2 - C*sqrt(19.62*H) + 0.3*h**0.15
  cell_sizes: [3, 1.5, 1]
