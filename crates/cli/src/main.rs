//! The `thinplate` command.

fn main() {}
