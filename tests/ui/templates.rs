use macroexp_derive::include_expanded;

const _: &str = include_expanded!("templates/undefined.in", values(port = 80));
const _: &str = include_expanded!("templates/shell.in");
const _: &str = include_expanded!("templates/latin.in");
const _: &str = include_expanded!("templates/plain.in", load = "nope.macros");

fn main() {}
