format_version: 1
name: format-1
seed: 1
fidelity: counts
target_uber: 1.0e-15
code:
  construction: c2
  t: 4
  constituent: rs
  mapping: spectral
  data_bytes: 1024
  n: 255
  k: 235
  symbol_bits: null
die:
  page_bytes: 16384
  spare_bytes: 2208
  wordlines_per_block: 256
  blocks: 1024
  gray: 2-3-2
  count: 1
  channels: 1
  bad_bitlines: 0.0
cells:
  model: cai2017
  retention_days: 90.0
  rber: null
  read_voltages: optimal
  pe_cycles: null
  temperature_c: null
  reference_temperature_c: 25.0
  layer_ratio: 1.0
timing:
  command_us: 0.3
  read_us: null
  sense_us: 39.0
  channel_mb_s: 1200.0
  page_decode_us: 20.0
  wordline_decode_us: 60.0
  program_us: 700.0
  erase_us: 5000.0
  suspend_us: 20.0
read:
  policy: fallback
  retry_steps: []
  retry_order: before
  fallback_step: 0
write:
  buffer_pages: 48
  overprovisioning: 0.07
  suspend_program: false
  suspend_erase: false
workload:
  reads: 300
  iops: 2000.0
  queue_depth: null
  write_share: 0.0
  request_bytes: null
  addresses: uniform
  zipf_exponent: 0.99
  trace: null
  format: auto
  time_scale: 1.0
  device: null
  max_requests: null
  max_losses: null
sweep:
  cells.retention_days:
  - 1.0
  - 30.0
