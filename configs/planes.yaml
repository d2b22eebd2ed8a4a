# What do planes, cache reads and pipelining do to the choice of a code?
# Four BCH codes are read on four kinds of die, by one host with one read in flight
# and by one that keeps the die full. Compare latency_mean_us and iops.
name: planes
fidelity: counts
code: {constituent: bch}
cells: {retention_days: 365}
workload: {reads: 40000}
sweep:
  cases:
    - {die.planes: 1, die.cache_read: false, read.pipelined: false}
    - {die.planes: 4, die.cache_read: false, read.pipelined: false}
    - {die.planes: 4, die.cache_read: true, read.pipelined: false}
    - {die.planes: 4, die.cache_read: true, read.pipelined: true}
  code:
    - {construction: page}
    - {construction: c2, t: 20}
    - {construction: uneven, t: [22, 0, 19], u: 9}
    - {construction: wordline}
  workload.queue_depth: [1, 64]
