name: haraz-published
title: "Haraz morning-glory spillway: the four printed response surfaces"
notes:
  - >-
    R1 to R4 are equations 19 to 22 of Ghaffari, Azhdary Moghaddam, Azizian and Rashki (2024): the
    cavitation index at four points, with the coefficients as printed. The inputs are taken as
    independent, since the printed correlation matrix is impossible.
  - >-
    P1 is 0.02 below the paper at both thresholds, which the rounding of R1's coefficients can explain:
    0.015*X2 alone is uncertain by 0.5.
  - >-
    P2 and P4 fail almost always, against the paper's 0.45 and 0.95. Their printed coefficients are rounded
    too far to use: large terms should cancel and no longer do, so that at the mean inputs R2 is -8.7 and
    R4 is -1169, where a cavitation index is of order 1.
  - >-
    P3 agrees with the paper, but for no good reason. R3 is 1989 at the mean inputs and spreads by about
    2300, so a threshold of 0.1 or 0.2 makes no difference. The paper's curve is as flat, which suggests
    that its table also came from the rounded equations.
  - The paper's MCS value for P4 falls as the threshold rises, which one common sample cannot do.
seed: 1

variables:
  X1: {distribution: uniform, lower: -30, upper: 50, unit: degC, source: published, note: Temperature}
  X2: {distribution: normal, mean: 996.58, std: 3.191, unit: kg/m^3, source: published, note: Water density}
  X3: {distribution: normal, mean: 1.386, std: 0.166, unit: kg/m^3, source: published, note: Air density}
  X4: {distribution: normal, mean: 2986.41, std: 766.36, unit: Pa, source: published, note: Vapour pressure}
  X5: {distribution: uniform, lower: 0.04, upper: 0.17, unit: m/s, source: published, note: Inlet velocity}
  X6: {distribution: uniform, lower: 0.1, upper: 20, unit: mm, source: published, note: Roughness}

constants:
  sigma_cr: {value: 0.2, source: published}

# In R2 the printed X*X3 is read as X1*X3.
responses:
  R1:
    plausible: [-2, 100]
    formula: >-
      -16 + 0.0049*X1 + 0.015*X2 - 0.076*X3 - 0.00006*X4 + 20.9*X5 + 0.014*X6
  R2:
    plausible: [-2, 100]
    formula: >-
      707.69 + 0.05*X1 - 0.71*X2 - 651.87*X3 + 0.033*X4 + 686.6*X5 + 7.58*X6 - 5.22e-5*X1*X2
      + 0.03*X1*X3 - 7.31e-6*X1*X4 - 0.07*X1*X5 - 2.72e-3*X1*X6 + 0.65*X2*X3 - 3.27e-5*X2*X4
      - 0.72*X2*X5 - 7.18e-3*X2*X6 - 1.11e-3*X3*X4 + 20.62*X3*X5 - 0.35*X3*X6 + 7.59e-4*X4*X5
      + 3.38e-5*X4*X6 + 0.02*X5*X6
  R3:
    plausible: [-2, 100]
    formula: >-
      12449.5 - 1.7*X1 - 24.95*X2 + 98.37*X3 + 0.03*X4 - 1438.47*X5 - 8.73*X6 + 0.002*X1*X2
      - 0.1*X1*X3 - 0.000004*X1*X4 + 0.21*X1*X5 + 0.0008*X1*X6 - 0.08*X2*X3 - 0.00003*X2*X4
      + 1.4*X2*X5 + 0.009*X2*X6 - 0.0006*X3*X4 + 14.6*X3*X5 - 0.01*X3*X6 - 0.004*X4*X5 - 0.00002*X4*X6
      + 0.32*X5*X6 - 0.00001*X1**2 + 0.01*X2**2 - 5.8*X3**2 + 0.0005*X4**2 + 80*X5**2 - 0.001*X6**2
  R4:
    plausible: [-2, 100]
    formula: >-
      -8412.4 + 1.72*X1 + 16.75*X2 + 43.16*X3 - 0.012*X4 + 433.3*X5 + 1.36*X6 - 1.75e-3*X1*X2
      + 0.01*X1*X3 + 1.02e-5*X1*X4 - 0.12*X1*X5 - 3.35e-5*X1*X6 - 0.04*X2*X3 + 1.09e-5*X2*X4
      - 0.42*X2*X5 - 1.42e-3*X2*X6 + 1.8e-3*X3*X4 - 12.8*X3*X5 + 0.02*X3*X6 + 6.2e-4*X4*X5
      - 4.53e-6*X4*X6 + 0.05*X5*X6 + 2.58e-5*X1**2 - 8.3e-3*X2**2 - 1.07*X3**2 - 1.36e-4*X4**2
      + 35.97*X5**2 + 1.044e-3*X6**2

limit_states:
  P1:
    title: Cavitation at P1
    fails_when: R1 <= sigma_cr
    sweep: &thresholds {sigma_cr: [0.10, 0.11, 0.12, 0.13, 0.14, 0.15, 0.16, 0.17, 0.18, 0.19, 0.20]}
    damage_classes: usbr
  P2:
    title: Cavitation at P2
    fails_when: R2 <= sigma_cr
    sweep: *thresholds
    damage_classes: usbr
  P3:
    title: Cavitation at P3
    fails_when: R3 <= sigma_cr
    sweep: *thresholds
    damage_classes: usbr
  P4:
    title: Cavitation at P4
    fails_when: R4 <= sigma_cr
    sweep: *thresholds
    damage_classes: usbr

reliability: {methods: [form, sorm, mcs], samples: 2000000}

published:
  - {limit_state: P1, method: form, value: 0.1, pf: 0.182345}
  - {limit_state: P1, method: form, value: 0.2, pf: 0.216896}
  - {limit_state: P1, method: sorm, value: 0.1, pf: 0.171877}
  - {limit_state: P1, method: sorm, value: 0.2, pf: 0.208093}
  - {limit_state: P1, method: mcs, value: 0.1, pf: 0.173265}
  - {limit_state: P1, method: mcs, value: 0.2, pf: 0.209316}
  - {limit_state: P2, method: form, value: 0.1, pf: 0.404428}
  - {limit_state: P2, method: form, value: 0.2, pf: 0.424129}
  - {limit_state: P2, method: sorm, value: 0.1, pf: 0.458025}
  - {limit_state: P2, method: sorm, value: 0.2, pf: 0.476158}
  - {limit_state: P2, method: mcs, value: 0.1, pf: 0.431293}
  - {limit_state: P2, method: mcs, value: 0.2, pf: 0.451989}
  - {limit_state: P3, method: form, value: 0.1, pf: 0.158497}
  - {limit_state: P3, method: form, value: 0.2, pf: 0.158511}
  - {limit_state: P3, method: sorm, value: 0.1, pf: 0.155824}
  - {limit_state: P3, method: sorm, value: 0.2, pf: 0.155838}
  - {limit_state: P3, method: mcs, value: 0.1, pf: 0.162822}
  - {limit_state: P3, method: mcs, value: 0.2, pf: 0.162829}
  - {limit_state: P4, method: form, value: 0.1, pf: 0.932395}
  - {limit_state: P4, method: form, value: 0.2, pf: 0.932441}
  - {limit_state: P4, method: sorm, value: 0.1, pf: 0.942497}
  - {limit_state: P4, method: sorm, value: 0.2, pf: 0.942543}
  - {limit_state: P4, method: mcs, value: 0.1, pf: 0.94945}
  - {limit_state: P4, method: mcs, value: 0.2, pf: 0.947615}
