# More pairs like those of fidelity-pairs.yaml. They were written before any result was seen, and nothing was tuned on them.
pairs:
  - {problem: RP22, kind: helpful, cheap: "2.9 - 0.65*(x1 + x2) + 0.06*(x1 - x2)**2"}
  - {problem: RP75, kind: helpful, cheap: "3.6 - 1.1*x1*x2 + 0.1*x1 + 0.03*x2**2"}
  - {problem: RP53, kind: useless, cheap: "2 - x1*cos(x2)"}
  - {problem: RP75, kind: blind, cheap: "3 - max(x1, 0)*max(x2, 0)"}
  - problem: four_branch_7
    kind: blind
    cheap: "min(3 + 0.1*(x1 - x2)**2 - (x1 + x2)/sqrt(2), 3 + 0.1*(x1 - x2)**2 + (x1 + x2)/sqrt(2),
      x1 - x2 + 7/sqrt(2))"
