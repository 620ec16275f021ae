fn main() {
    macroexp_build::expand("templates/opcodes.def");
}
