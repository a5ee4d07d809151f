//! The `m2000-sim` command.

fn main() -> std::process::ExitCode {
    m2000_sim::run_command_line(m2000_sim::devices::all())
}
