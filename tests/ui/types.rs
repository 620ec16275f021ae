macroexp_derive::include_expanded!("templates/mistyped.rs.in");

fn main() {}
