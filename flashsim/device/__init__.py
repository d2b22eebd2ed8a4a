"""The SimPy model of a drive, in which time passes. The clock counts µs.

The host (`host.py`) submits requests to the drive (`drive.py`). A page read (`reader.py`) and a
die's programming and collection (`writer.py`) are processes, which wait for planes, channels
and decoders (`resources.py`). A request's latency is its end less its arrival, plus the firmware's
time (`Batch.served`). `study/running/` sums the latencies up and logs them.

An *attempt* is one round of sensing, transfer and decoding, and a page's *plan* lists its attempts
(`media/ladder.py`). `occupancy.py` says what an attempt occupies and for how long, for the run and
for the formulas (`idle.py`, `queueing.py`). A *stripe* is one codeword from each page of a
wordline.

Two things make it quick, and neither changes a result:

- Outcomes are worked out ahead of the clock, in batches (`outcomes.py`), and so are the times of
  their attempts (`costs.py`). If a write comes between, the read is looked at again on arrival.
- A read of one attempt, on a plane with its own channel and no process under way, is *booked*.
  Nothing can overtake it, so its end is computed, and it needs no process. This is the one
  shortcut past SimPy (`Plane.book_read`). Until the first write, the host need not even wait for
  such a read to arrive (`Drive.book_before_arrival`).

These are choices of the model, which do affect results:

- A read that the write buffer holds in full makes no attempt. It takes 0 µs, and enters the mean
  and the percentiles like any other.
- The reads that one request makes of one wordline share senses and decodes. If they have none to
  share, each is a read on its own (`Drive._read_pages`).
- An RS or BCH attempt takes the time to decode all the codewords that were asked for, even if only
  one of them failed before (`occupancy.decode_us`).

A *slot* is the position of a codeword in its page, and `slots` is how many a page has. A set of
slots is either an integer named `..._mask`, with slot j as bit j, or flags named `is_...`.
"""
