# The paper's two constructions against both baselines, on measured TLC cells.
name: compare
fidelity: bits
cells:
  model: cai2017
  retention_days: 90
workload:
  reads: 10000
  iops: 1500
sweep:
  code:
    - {construction: page}
    - {construction: c1, t: 6}
    - {construction: c1, t: 10}
    - {construction: c1, t: 14}
    - {construction: c1, t: 18}
    - {construction: c1, t: 26}
    - {construction: c2, t: 8}
    - {construction: c2, t: 14}
    - {construction: c2, t: 20}
    - {construction: c2, t: 26}
    - {construction: c2, t: 32}
    - {construction: wordline}
