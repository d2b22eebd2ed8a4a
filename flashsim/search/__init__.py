"""The searches behind `flashsim recommend` and `flashsim design`. Start at `recommend.py`.

Take a chip whose middle page has twice the errors of the others, with a `page` BCH code that
misses the target. The family of BCH codes proposes some fifty codes in which the good pages lend
checks. Each gets its best ladders by formula, and a climb over t improves on the best. The
quickest few, and a few slower ones with more margin, are simulated. The runs give the latency and
any overload, and can veto a computed UBER. Margins stay computed.

| word | meaning |
|---|---|
| design | a code, a ladder for each page, and the spare bytes that it may use |
| condition | one point of the scenario's sweep over everything else |
| margin | the factor by which the RBER at the best voltages may grow until the target is missed |
| lends | a code lends if its pages share parity |
| usual | a `page` code with one ladder for all pages, as drives have today |
| predicted | an LDPC code's figures come from density evolution, until its decoder is *sampled* |

| module | job |
|---|---|
| `problem.py` | splits a scenario into conditions, and turns a design back into a scenario |
| `costs.py`, `ladders.py` | the best ladders of one code, by formula |
| `voltages.py`, `life.py` | the offsets to try, and the worst age in the data's life |
| `codes.py`, `climb.py` | the best codes, by formula |
| `finalists.py` | which designs are simulated; the costly sampling happens here |
| `trials.py`, `dangers.py` | their runs and rows, and what would break each design |
| `design.py` | the ranking by tolerable RBER, on the same proposals, climb and choice |
"""
