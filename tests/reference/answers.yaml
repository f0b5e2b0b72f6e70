# Studies with a known pf, each of a kind that can give a wrong or needlessly wide answer. benchmarks/wrong_answers.py runs them.
# `study` is a whole study file but for its seed.
# `record` is the scipy.stats law from which each seed draws a new d.csv. `grid` gives t.csv: the formula at every combination of levels.
# Where a formula has no value (the root of a negative number) it stands for a crashed run, and true_pf counts it as failed.
# The cases marked `set_aside` were fixed before they were first run, and no constant is tuned on them.
- name: flood-record-40-years
  kind: short_record
  study:
    variables:
      x: {data: d.csv, distribution: gumbel}
    limit_states:
      f: {fails_when: x>=2381.3}
  true_pf: 0.001
  truth: The threshold is the exact 1e-3 quantile of the record's law.
  record:
    law: gumbel_r
    arguments: [765, 234]
    size: 40
- name: solver-dies-when-drowned
  kind: one_failed_run
  study:
    variables:
      Q: {distribution: uniform, lower: 400, upper: 1600}
      tw: {distribution: normal, mean: 100.5, std: 0.8}
      C: {distribution: normal, mean: 2.1, std: 0.08}
      k: {distribution: uniform, lower: 0.5, upper: 3}
    design: {method: lhs, runs: 35}
    responses:
      level: {formula: 100+(Q/(C*60))^(2/3)+0.02*k+0*sqrt(102-tw)}
    limit_states:
      f: {fails_when: level>=105.4}
  true_pf: 0.06661
  truth: 2^20 scrambled Sobol points, widened and reweighted, on the exact formula, with the region where the solver gives no value
    (tw > 102) counted as failed
- name: index-kpa-beside-998
  kind: unit_slip_masked
  study:
    variables:
      v: {distribution: normal, mean: 26, std: 2.5, unit: m/s}
      p_atm: {distribution: normal, mean: 89730, std: 6600, unit: Pa}
      p_dip: {distribution: normal, mean: 25, std: 5, unit: kPa}
    responses:
      sigma: {formula: (p_atm+60000-p_dip-2830)/(998*v^2/2)}
    limit_states:
      f: {fails_when: sigma<=0.25}
  true_pf: 0.02704
  truth: 2^20 scrambled Sobol points, widened and reweighted, on the exact formula after converting to SI. A warning is the right outcome.
- name: percent-blockage
  kind: percent_unconverted
  study:
    variables:
      block: {distribution: uniform, lower: 0, upper: 10, unit: '%'}
      Q: {distribution: gumbel, mean: 900, std: 300, unit: m^3/s}
    limit_states:
      f: {fails_when: Q>=2000*(1-block)}
  true_pf: 0.008016
  truth: 2^20 scrambled Sobol points, widened and reweighted, on the exact formula with % as 0.01. A warning is the right outcome.
- name: pressure-clipped-at-vapour
  kind: clipped_response
  study:
    variables:
      v: {distribution: normal, mean: 26, std: 2.5}
      h: {distribution: normal, mean: 6, std: 1}
      k: {distribution: lognormal, mean: 1, std: 0.5}
    design: {method: lhs, runs: 35}
    responses:
      p: {formula: 'max(101325+9810*h-0.5*998*v^2*(0.30+0.03*k),2340)'}
    limit_states:
      f: {fails_when: p<=10000}
  true_pf: 0.0647
  truth: 2^20 scrambled Sobol points, widened and reweighted, on the exact formula
- name: level-table
  kind: return_period_table
  study:
    variables:
      Q:
        return_periods: {'10': 101.2, '100': 102.3, '1000': 102.75, '10000': 103.3}
    limit_states:
      f: {fails_when: Q>=102.75}
  true_pf: 0.001
  truth: The threshold is a row of the table, so pf = 1/T.
- name: adaptive-bad-gate-opening
  kind: adaptive_misses_band
  study:
    variables:
      v: {distribution: normal, mean: 26, std: 2.5}
      h: {distribution: normal, mean: 6, std: 1}
      opening: {distribution: uniform, lower: 0.1, upper: 1}
    design: {method: adaptive, runs: 40, batch: 4}
    responses:
      sigma: {formula: '(99000+9810*h)/(499*v^2)*where(abs(opening-0.35)<0.02,0.6,1)'}
    limit_states:
      f: {fails_when: sigma<=0.28}
  true_pf: 0.02451
  truth: 2^20 scrambled Sobol points, widened and reweighted, on the exact formula
- name: two-gates-blocked
  kind: rare_state_unsampled
  study:
    variables:
      Q: {distribution: uniform, lower: 600, upper: 1500}
      C: {distribution: normal, mean: 2.1, std: 0.05}
      u: {distribution: uniform, lower: 0, upper: 1}
    design: {method: lhs, runs: 35}
    responses:
      level: {formula: '100+(Q/(C*20*where(u>0.985,1,3)))^(2/3)'}
    limit_states:
      f: {fails_when: level>=105.25}
  true_pf: 0.02363
  truth: 2^20 scrambled Sobol points, widened and reweighted, on the exact formula
- name: tailwater-drowns-beyond-runs
  kind: kink_lhs
  study:
    variables:
      Q: {distribution: uniform, lower: 400, upper: 1600}
      tw: {distribution: normal, mean: 100.5, std: 0.8}
      C: {distribution: normal, mean: 2.1, std: 0.08}
      k: {distribution: uniform, lower: 0.5, upper: 3}
    design: {method: lhs, runs: 35}
    responses:
      level: {formula: '100+(Q/(C*60))^(2/3)+0.02*k+8*max(tw-102.1,0)'}
    limit_states:
      f: {fails_when: level>=105.55}
  true_pf: 0.02296
  truth: 2^20 scrambled Sobol points, widened and reweighted, on the exact formula
- name: grid-of-discharges-a
  kind: kink_between_levels
  study:
    variables:
      Q:
        distribution: gumbel
        mean: 900
        std: 300
        truncate: [50, null]
      C: {distribution: normal, mean: 2.1, std: 0.08}
      B: {distribution: normal, mean: 60, std: 1}
    model: {kind: table, file: t.csv}
    limit_states:
      f: {fails_when: level>=105.6}
    responses:
      level: {column: level}
  true_pf: 0.02517
  truth: 2^20 scrambled Sobol points, widened and reweighted, on the exact formula
  grid:
    levels:
      Q: [500, 1000, 2000, 3000]
      C: [1.9, 2.1, 2.3]
      B: [58, 60, 62]
    level: 100+(Q/(C*B))^(2/3)+0.003*max(Q-1600,0)
- name: ccd-choking
  kind: kink_between_levels
  study:
    variables:
      Q:
        distribution: gumbel
        mean: 900
        std: 300
        truncate: [50, null]
      C: {distribution: normal, mean: 2.1, std: 0.08}
      B: {distribution: normal, mean: 60, std: 1}
      z0: {distribution: normal, mean: 100, std: 0.1}
    design: {method: ccd}
    responses:
      level: {formula: 'z0+(Q/(C*B))^(2/3)+0.004*max(Q-1500,0)'}
    limit_states:
      f: {fails_when: level>=105.2}
  true_pf: 0.04782
  truth: 2^20 scrambled Sobol points, widened and reweighted, on the exact formula
- name: weir-flood-35-runs
  kind: wide_rare_flood
  study:
    variables:
      Q:
        distribution: gumbel
        mean: 900
        std: 300
        truncate: [50, null]
      C: {distribution: normal, mean: 2.1, std: 0.08}
      B: {distribution: normal, mean: 60, std: 1}
      z0: {distribution: normal, mean: 100, std: 0.1}
    design: {method: lhs, runs: 35}
    responses:
      level: {formula: z0+(Q/(C*B))^(2/3)}
    limit_states:
      f: {fails_when: level>=106.9}
  true_pf: 0.001676
  truth: 2^20 scrambled Sobol points, widened and reweighted, on the exact formula
- name: index-4-percent-noise
  kind: wide_noise
  study:
    variables:
      v: {distribution: normal, mean: 26, std: 2.5}
      h: {distribution: normal, mean: 6, std: 1}
      k: {distribution: lognormal, mean: 1, std: 0.5}
    design: {method: lhs, runs: 35}
    responses:
      s: {formula: ((99000+9810*h)/(499*v^2)-0.02*k)*(1+0.04*1.414*sin(9173.1*v+5311.7*h+7717.3*k))}
    limit_states:
      f: {fails_when: s<=0.33}
  true_pf: 0.06673
  truth: 2^20 scrambled Sobol points, widened and reweighted, on the exact formula without its sine term, which stands for noise
- name: heavy-record-no-family
  kind: short_record
  set_aside: true
  study:
    variables:
      x: {data: d.csv, yearly: true}
    limit_states:
      f: {fails_when: x>=1429.10}
  true_pf: 0.002
  truth: The threshold is the exact quantile of the record's law.
  record:
    law: genextreme
    arguments: [-0.15, 300, 110]
    size: 55
- name: solver-dies-at-low-submergence
  kind: one_failed_run
  set_aside: true
  study:
    variables:
      v: {distribution: normal, mean: 22, std: 2}
      s: {distribution: normal, mean: 5, std: 0.9}
      k: {distribution: uniform, lower: 0.5, upper: 2}
      T: {distribution: uniform, lower: 5, upper: 25}
    design: &id001 {method: lhs, runs: 35}
    responses:
      y: {formula: (97000+9810*s-60*T)/(499*v^2)-0.03*k+0*sqrt(s-3.4)}
    limit_states:
      f: {fails_when: y<=0.39}
  true_pf: 0.06391
  truth: 2^21 scrambled Sobol points through SciPy's distributions, on the exact formula, with s < 3.4 counted as failed
- name: uplift-kpa-beside-9790
  kind: unit_slip_masked
  set_aside: true
  study:
    variables:
      h: {distribution: normal, mean: 12, std: 1.5, unit: m}
      dp: {distribution: normal, mean: 35, std: 9, unit: kPa}
      t: {distribution: normal, mean: 7.5, std: 0.3, unit: m}
    limit_states:
      f: {fails_when: 1002*9.81*h+dp>=2400*9.81*t}
  true_pf: 0.1028
  truth: 2^21 scrambled Sobol points through SciPy's distributions, on the exact formula after converting to SI. A warning is the right
    outcome.
- name: percent-climate-allowance
  kind: percent_unconverted
  set_aside: true
  study:
    variables:
      rise: {distribution: uniform, lower: 5, upper: 25, unit: '%'}
      Q:
        distribution: gumbel
        mean: 500
        std: 160
        truncate: [20, null]
        unit: m^3/s
      capacity: {distribution: normal, mean: 1250, std: 60, unit: m^3/s}
    limit_states:
      f: {fails_when: Q+Q*rise>=capacity}
  true_pf: 0.005914
  truth: 2^21 scrambled Sobol points through SciPy's distributions, on the exact formula with % as 0.01. A warning is the right outcome.
- name: level-clipped-at-crest
  kind: clipped_response
  set_aside: true
  study:
    variables:
      Q:
        distribution: gumbel
        mean: 700
        std: 220
        truncate: [20, null]
      C: {distribution: normal, mean: 2, std: 0.1}
      z: {distribution: normal, mean: 50, std: 0.15}
    design: *id001
    responses:
      y: {formula: 'min(z+(Q/(C*45))^(2/3),55.4)'}
    limit_states:
      f: {fails_when: y>=55.3}
  true_pf: 0.05794
  truth: 2^21 scrambled Sobol points through SciPy's distributions, on the exact formula
- name: regulated-outflow-table
  kind: return_period_table
  set_aside: true
  study:
    variables:
      Q:
        return_periods: {2: 140, 10: 260, 50: 300, 200: 620, 1000: 1150, 5000: 1500}
    limit_states:
      f: {fails_when: Q>=620}
  true_pf: 0.005
  truth: The threshold is a row of the table, so pf = 1/T.
- name: adaptive-resonant-closure
  kind: adaptive_misses_band
  set_aside: true
  study:
    variables:
      v: {distribution: normal, mean: 3, std: 0.35}
      a: {distribution: normal, mean: 1100, std: 60}
      closure: {distribution: uniform, lower: 2, upper: 12}
    design: {method: adaptive, runs: 40, batch: 4}
    responses:
      y: {formula: '(60+a*v/9.81*0.4)*where(abs(closure-8.3)<0.25,1.3,1)'}
    limit_states:
      f: {fails_when: y>=240}
  true_pf: 0.04127
  truth: 2^21 scrambled Sobol points through SciPy's distributions, on the exact formula
- name: one-pump-out
  kind: rare_state_unsampled
  set_aside: true
  study:
    variables:
      inflow: {distribution: normal, mean: 14, std: 2}
      eta: {distribution: uniform, lower: 0.8, upper: 0.95}
      u: {distribution: uniform, lower: 0, upper: 1}
    design: *id001
    responses:
      y: {formula: '2+0.5*(inflow-eta*6*where(u<0.02,2,3))'}
    limit_states:
      f: {fails_when: y>=3.9}
  true_pf: 0.0135
  truth: 2^21 scrambled Sobol points through SciPy's distributions, on the exact formula
- name: intake-draws-air-at-low-head
  kind: kink_lhs
  set_aside: true
  study:
    variables:
      Q: {distribution: uniform, lower: 20, upper: 60}
      H: {distribution: normal, mean: 9, std: 1.1}
      f: {distribution: normal, mean: 0.015, std: 0.002}
      K: {distribution: uniform, lower: 0.3, upper: 0.6}
    design: *id001
    responses:
      y: {formula: 'H-(K+f*40)*(Q/7)^2/19.62-5*max(6.9-H,0)'}
    limit_states:
      f: {fails_when: y<=4.4}
  true_pf: 0.05196
  truth: 2^21 scrambled Sobol points through SciPy's distributions, on the exact formula
- name: grid-overbank-flow
  kind: kink_between_levels
  set_aside: true
  study:
    variables:
      Q:
        distribution: gumbel
        mean: 350
        std: 120
        truncate: [20, null]
      n: {distribution: normal, mean: 0.03, std: 0.003}
      S: {distribution: normal, mean: 0.002, std: 0.0002}
    responses:
      level: {column: level}
    limit_states:
      f: {fails_when: level>=4.3}
    model: {kind: table, file: t.csv}
  true_pf: 0.01
  truth: 2^21 scrambled Sobol points through SciPy's distributions, on the exact formula
  grid:
    levels:
      Q: [150, 400, 800, 1300]
      n: [0.022, 0.03, 0.038]
      S: [0.0015, 0.002, 0.0025]
    level: (Q*n/(40*sqrt(S)))^0.6-0.0022*max(Q-560,0)
- name: culvert-flood-35-runs
  kind: wide_rare_flood
  set_aside: true
  study:
    variables:
      Q: {distribution: lognormal, mean: 40, std: 15}
      Cd: {distribution: normal, mean: 0.62, std: 0.03}
      A: {distribution: normal, mean: 14, std: 0.3}
      z: {distribution: normal, mean: 20, std: 0.05}
    design: *id001
    responses:
      y: {formula: z+(Q/(Cd*A))^2/19.62}
    limit_states:
      f: {fails_when: y>=29}
  true_pf: 0.001092
  truth: 2^21 scrambled Sobol points through SciPy's distributions, on the exact formula
- name: jet-throw-3-percent-noise
  kind: wide_noise
  set_aside: true
  study:
    variables:
      v: {distribution: normal, mean: 24, std: 2}
      angle: {distribution: uniform, lower: 0.4, upper: 0.6}
      drop: {distribution: normal, mean: 8, std: 0.8}
    design: *id001
    responses:
      y: {formula: (v^2*angle/6+1.5*drop)*(1+0.03*1.414*sin(8311.3*v+6173.9*angle+4931.7*drop))}
    limit_states:
      f: {fails_when: y>=78}
  true_pf: 0.04763
  truth: 2^21 scrambled Sobol points through SciPy's distributions, on the exact formula without its sine term, which stands for noise
