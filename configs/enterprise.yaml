# How long does a 4 KiB read take on an enterprise drive of today?
# The drive is modelled on a Samsung PM1733, whose inside is not public. One user's
# fio run (the repository Ignalina/racksetup) gave a mean of 69 us at depth 1: two
# thirds of the reads took 62 to 67 us, and one third 78 to 82 us. Only
# timing.read_us is fitted to that. Keys that are left out keep their defaults.
name: enterprise
fidelity: counts
target_uber: 1e-16          # JESD218, enterprise
die:
  count: 32                 # assumed
  channels: 8               # assumed
  planes: 4                 # TLC dies at ISSCC 2018 to 2021 have 2 or 4 (AnandTech, article 16491)
  cache_read: true          # assumed
  page_bytes: 16384         # Li et al., MICRO 2020
  spare_bytes: 2208         # the same
  gray: 2-3-2               # assumed, because one read in three is slower
code:
  constituent: ldpc         # assumed
  construction: page        # assumed
  data_bytes: 4096          # assumed
  metadata_bytes: 48        # Li et al.: 192 of a page's spare bytes hold no parity
cells:
  rber: 2e-3                # assumed
timing:
  read_us: [39, 55, 39]     # fitted; its mean lies within the 40 to 58 us of those ISSCC dies
  channel_mb_s: 1200        # assumed; those dies have 533 to 2,000
  firmware_us: 20           # the low end of the 20 to 32 us in NVMeVirt's drive models
  page_decode_us: 20        # assumed
read:
  steps: [{senses: 7}]      # assumed
workload:
  request_bytes: 4096
  reads: 100000
sweep:
  workload.queue_depth: [1, 32, 256]
