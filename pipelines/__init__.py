"""Batch jobs on the public interface, and the benchmark and validation of its parts."""
