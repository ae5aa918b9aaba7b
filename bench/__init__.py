"""Benchmarks of pcfg beside xz and zstd. docs/benchmarks.md gives the methods."""
