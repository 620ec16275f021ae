use macroexp_derive::include_expanded;

const _: &str = include_expanded!();
const _: &str = include_expanded!(PATH);
const _: &str = include_expanded!("templates/plain.in" lenient);
const _: &str = include_expanded!("templates/plain.in", dialekt = "m4");
const _: &str = include_expanded!("templates/plain.in", dialect = "m5");
const _: &str = include_expanded!("templates/plain.in", lenient = "yes");
const _: &str = include_expanded!("templates/plain.in", output = "string");
const _: &str = include_expanded!("templates/plain.in", values(port = PORT));
const _: &str = include_expanded!("templates/plain.in", max_steps = -1);
const _: &str = include_expanded!(env!("NOT_SET"));

fn main() {}
