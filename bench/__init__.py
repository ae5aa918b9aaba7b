"""Benchmarks of pcfg beside xz, zstd and bzip3. docs/benchmarks.md gives the methods."""
