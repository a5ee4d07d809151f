//! `m2000-sim` with this module in it: `cargo run --example simulate -- --panel 8080`.

mod model;

fn main() -> std::process::ExitCode {
    m2000_sim::run_command_line([model::model()])
}
