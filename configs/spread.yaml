# Which construction is best when pages differ at random?
# A page spread of 0.1 makes each page's RBER vary by about a further 10%. A page
# that is far worse than its neighbours is the case that shared parity is for,
# so the best t grows with the spread. These are BCH codes.
name: spread
fidelity: counts
code: {constituent: bch}
cells: {rber: 2.2e-3}
workload: {reads: 100000, iops: 1500}
sweep:
  cells.page_spread: [0, 0.1, 0.2]
  code:
    - {construction: page}
    - {construction: c1, t: 11}
    - {construction: c2, t: 18}
    - {construction: c2, t: 28}
    - {construction: uneven, t: [22, 0, 19], u: 9}
    - {construction: uneven, t: [32, 0, 32], u: 14}
    - {construction: wordline}
