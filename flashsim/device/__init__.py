"""Time: the SimPy dies, channels and decoders, the read policies and the address map."""
