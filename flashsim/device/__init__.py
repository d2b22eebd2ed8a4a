"""Time: the SimPy dies, channels and decoders, reads, writes and the address map."""
