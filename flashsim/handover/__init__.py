"""The hand-over: all that a hardware and a firmware team need to build a design.

Say that `recommend` chose an uneven BCH code. `folder.py` asks the code's family for its
`Blueprint`, which has the polynomials, the checks and the decoders. `reads.py` lists the voltages
and LLRs of each ladder, `vectors.py` makes test vectors, and `text.py` words it all as `design.md`.
"""
