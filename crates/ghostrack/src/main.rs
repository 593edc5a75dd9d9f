//! The `ghostrack` command.

fn main() -> std::process::ExitCode {
    ghostrack::main()
}
