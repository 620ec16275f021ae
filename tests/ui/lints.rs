#![forbid(unsafe_code)]

use macroexp_derive::include_expanded;

include_expanded!("templates/lints.rs.in", values(port = 70000));

fn main() {
    let _ = (PORT, read());
}
