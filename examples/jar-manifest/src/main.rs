//! Makes `MANIFEST.MF` from a `.bnd` file and the package's name, version and description.

const MANIFEST: &str = include_str!(concat!(env!("OUT_DIR"), "/MANIFEST.MF"));

fn main() {
    print!("{MANIFEST}");
}

#[test]
fn the_manifest_follows_the_package() {
    let lines: Vec<_> = MANIFEST.split("\r\n").collect();
    assert_eq!(
        lines,
        [
            "Manifest-Version: 1.0",
            "Bundle-Description: The manifest of a jar that carries this crate as a",
            "  native library",
            "Bundle-ManifestVersion: 2",
            "Bundle-SymbolicName: org.example.jar.manifest",
            "Bundle-Version: 1.4.2.rc1",
            "Export-Package: org.example.jar.manifest.api;version=1.4,org.example.j",
            " ar.manifest.spi;version=1.4",
            "Import-Package: org.slf4j;version=\"[2.0,3)\"",
            "",
            "",
        ]
    );
}
