"""The encoders and the decoder."""
