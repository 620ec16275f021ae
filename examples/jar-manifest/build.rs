fn main() {
    macroexp_build::expand("MANIFEST.bnd");
}
