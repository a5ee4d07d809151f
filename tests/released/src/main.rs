//! The simulator's command, built as a team builds its own.

fn main() -> std::process::ExitCode {
    m2000_sim::run_command_line(m2000_sim::devices::all())
}
