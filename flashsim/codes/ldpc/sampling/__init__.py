"""Failure rates far too small for any run to see, from tilted words and the real decoder.

No formula gives an LDPC code's failure rate. It has two parts, which are sampled apart:

- In the *waterfall*, a word fails because it has lost too much information in all. This part
  is a fitted model: tilted words locate a threshold, and a saddle-point formula gives the rate
  (`load_model.py`, `waterfall.py`). A reweighted count checks it (`tail.py`).
- In the *error floor*, it fails because its few errors lie in a trapping set. This part is
  found by importance sampling (`floor.py`, `mixture.py`), on the sets from `../trapping/`.

Both draw their words with `sampler.py`, and give a `Curve` of the rate against the severity of
the channel (`curve.py`). `store.py` decides what is sampled, within a `Budget` (`budget.py`), and
keeps the `DecodeEstimate` (`estimate.py`) on disk. `reading/estimates.py` then follows a read
ladder through the estimates of its decodes.

These words come in more than one place:

- A *decode* is the pages that are decoded together, with the senses that they have had
  (`reading/decodes.py`).
- A *plain* word is drawn with the true chances. The *top* is the RBER at which half of them fail.
- To *tilt* a distribution is to multiply its chances by exp(a number · some quantity), which makes
  rare words common. That number is "the tilt". The waterfall tilts every cell by its information
  loss, and the floor tilts a few bits by their LLRs.
- A bit's *loss* is the information that it has lost, in nats. A codeword that is *lost* is one
  that could not be read.
- *Page weights* say how much each page's errors matter to a decode. The *weight of a failure* is
  what a sampled failure adds to a rate, once the tilt is undone.
"""
