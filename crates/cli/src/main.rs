//! The `thinplate` binary.

fn main() -> std::process::ExitCode {
    thinplate_cli::main(std::env::args_os()).into()
}
