# A wall in the form of walls.yaml that was written before the method and never used to choose it: the lining of a shaft,
# rolled out, with x down the shaft and y around it. One suction spot lies under the crest and moves down with the head.
# Another lies behind a pier and turns with the approach flow. true_pf is from 2^17 scrambled Sobol points.
- name: shaft_lining
  variables:
    head: {distribution: lognormal, mean: 3, std: 0.45}
    k: {distribution: uniform, lower: 0.2, upper: 4}
    swirl: {distribution: normal, mean: 0, std: 1}
    p_atm: {distribution: normal, mean: 95000, std: 1500}
  x: [0, 40, 60]
  y: [-12, 12, 30]
  sigma: >-
    (p_atm - 2300)/(499*19.62*(head + 14 + 0.12*x)*(1 - 0.008*k))
    - 0.055*head*exp(-((x - 4 - 1.5*head)/5)**2)*(1 + 0.15*cos(0.26*y))
    - (0.10 + 0.012*swirl + 0.004*k)*exp(-((x - 27)/6)**2 - ((y - 2.5*swirl)/4)**2)
  threshold: 0.27
