"""The compiled code of gpu-lrp: integer arrays in, integer arrays out. Not a public interface."""
