# Four more histories in the layout of histories.yaml. They were written before the method, and no constant was tuned on them.
# `true_pf` is worked out by the benchmark from `true_response`.
cases:
  - name: sloshing_basin
    kind: settles
    variables: &flood {q: {distribution: normal, mean: 100, std: 15}, k: {distribution: normal, mean: 1, std: 0.1}}
    history: 84 + 0.12*q**(2/3)*k - 1.2*exp(-t/14)*cos(2*pi*t/11) + 0.04*noise
    true_response: 84 + 0.12*q**(2/3)*k
    noise_time: 0.5
    end: 120
    rows: 1500
    response: {reduce: mean, window: settled}
    fails_when: y >= 87.25
  - name: growing_fluctuation
    kind: settles
    variables: *flood
    history: 40 + 0.3*q + 25*exp(-t/1.5) + 0.03*q*k*(1 - exp(-t/4))*noise
    true_response: 0.03*q*k
    noise_time: 0.08
    end: 120
    rows: 6000
    response: {reduce: std, window: settled}
    fails_when: y >= 3.9
  - name: creep_under_noise
    kind: unsettled
    variables: *flood
    history: 512 + (0.02*q + 0.5*k)*(1 - 0.25/sqrt(1 + t/8)) + 0.06*noise
    true_response: 512 + 0.02*q + 0.5*k
    noise_time: 1
    end: 80
    rows: 800
    response: {reduce: mean, window: settled}
    fails_when: y >= 514.95
  - name: flood_wave
    kind: event
    variables: *flood
    history: 210 + 0.03*q*(t/(25*k))**3*exp(3*(1 - t/(25*k))) + 0.002*noise
    true_response: 210 + 0.03*q
    noise_time: 1
    end: 45
    rows: 450
    response: {reduce: max}
    fails_when: y >= 213.75
