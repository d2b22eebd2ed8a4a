# Which code and which read ladder keep this chip's data for a year?
# Run it with flashsim recommend. The chip is a measured 3D TLC block, whose pages
# and wordlines differ widely. Other blocks are assumed to differ from it by 10%
# from page to page. One design must serve it as it is today and when its RBER has
# grown to 2e-3. The code below is what a drive might use now.
name: recommend
fidelity: counts
code: {constituent: bch, construction: page}
cells: {model: li2021-year, page_spread: 0.1}
workload: {reads: 50000, iops: 1500}
sweep:
  cells.rber: [1.3e-3, 2e-3]
