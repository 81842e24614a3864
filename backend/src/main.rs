//! The `sparsebranch` program.

fn main() -> std::process::ExitCode {
    sparsebranch::main()
}
