//! The experiments of Donato and Belongie's paper, and the peer benchmark.
