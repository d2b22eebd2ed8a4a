# The codes that the paper compares with: the same UBER, but one page in three needs the wordline.
name: integrated-interleaving
workload: {reads: 3000, iops: 1500}
sweep:
  code:
    - {construction: c1, t: 14, mapping: systematic}
    - {construction: ii2, t: 14}
    - {construction: c2, t: 20, mapping: systematic}
    - {construction: ii3, t: 20}
