//! A file gives the same result however an editor saved it.

use macroexp_build::Dialect::{Autogen, Bnd, M4, Omake, Rpm};
use macroexp_build::{Dialect, Engine, Newline};

use crate::support::Folder;

/// A space and another script, which every path here has.
const INCLUDED: &str = "часть один";

/// A template, the file that it includes, its definitions and its output. `·` marks where trailing
/// blanks may stand.
const SAMPLES: &[(Dialect, [&str; 4])] = &[
    (
        Rpm,
        [
            "%define two a\\\nb·\n%dnl note·\n%if 1 && \\\n 2·\n%pair x y·\n%else·\n%endif·\n%include часть один·\n%two %{toml}%{json}\n",
            "%for i in %name·\n%i\n%endfor·\n",
            "# note\n%pair() <%1|\\\n%2>·\n%name é·\n",
            "<x|\ny>\né\na\nb 1\n2é\n",
        ],
    ),
    (
        M4,
        [
            "dnl note·\npair(x,·\n  y)\ninclude(`часть один')dnl·\ntoml`'json\n",
            "name\ndefine(`a')dnl·\n",
            "define(`name', `é')dnl·\ndefine(`pair',·\n  `<$1|$2>')dnl·\n",
            "<x|y>\né\n1\n2é\n",
        ],
    ),
    (
        Bnd,
        [
            "${pair;x;y}\n${name} ${more}\n${toml}${json}\n",
            "# note·\nmore: m\n",
            "-include: \"часть один\"·\npair: <${1}|\\\n  ${2}>\n·\nname = é\n",
            "<x|y>\né m\n1\n2é\n",
        ],
    ),
    (
        Omake,
        [
            "%set A = x·\n%if $(A) == x·\n[$(LIST)]\n%endif·\n%include часть один·\n$(toml)$(json)\n",
            "%foreach i in $(NAME)·\n$(i)\n%end·\n",
            "# note\nLIST = a \\\n  b·\n%if 1·\nNAME = é·\n%endif·\n",
            "[a b]\né\n1\n2é\n",
        ],
    ),
    (
        Autogen,
        [
            "[+ AutoGen5 template +]·\n[+ IF name \\+]·\n[+ here +]\n[+ ENDIF \\+]·\n[+ INCLUDE \"часть один\" +]\n[+ toml +][+ json +]\n",
            "[+ AutoGen5 template +]·\n[+ name +]\n",
            "AutoGen Definitions t;·\n#ifndef X·\nname = \"\\\né\";·\n#endif·\nhere = <<END·\nx\nEND;·\n",
            "x\né\n1\n2é\n",
        ],
    ),
];
const TOML: &str = "toml = '''\n1\n2'''·\n";
const JSON: &str = "{·\n\"json\": \"é\"·\n}\n";

fn clean(text: &str) -> String {
    text.replace('·', "")
}

fn crlf(text: &str) -> String {
    clean(text).replace('\n', "\r\n")
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    let marked = format!("\u{FEFF}{}", crlf(text));
    marked.encode_utf16().flat_map(bytes).collect()
}

type Save = fn(&str) -> Vec<u8>;

const WAYS: &[(&str, Save)] = &[
    ("clean", |text| clean(text).into()),
    ("a byte-order mark", |text| {
        format!("\u{FEFF}{}", clean(text)).into()
    }),
    ("UTF-16LE", |text| utf16(text, u16::to_le_bytes)),
    ("UTF-16BE", |text| utf16(text, u16::to_be_bytes)),
    ("CRLF", |text| crlf(text).into()),
    ("CRLF and LF", |text| {
        format!("{}\n", crlf(text).trim_end()).into()
    }),
    ("trailing blanks", |text| text.replace('·', " \t").into()),
    ("no last newline", |text| clean(text).trim_end().into()),
];

#[test]
fn each_file_may_be_saved_in_each_way() {
    let names = ["a template", INCLUDED, "定義", "d é.toml", "d é.json"];
    for &(dialect, [template, included, definitions, expected]) in SAMPLES {
        let texts = [template, included, definitions, TOML, JSON];
        for (way, save) in WAYS {
            for changed in names {
                let folder = Folder::new();
                for (name, text) in names.into_iter().zip(texts) {
                    let bytes = if name == changed {
                        save(text)
                    } else {
                        clean(text).into()
                    };
                    folder.write(name, bytes);
                }
                let [template, _, definitions, toml, json] =
                    names.map(|name| folder.path().join(name));
                let context = format!("{dialect:?}, `{changed}` with {way}");
                let expansion = Engine::new(dialect)
                    .load(definitions)
                    .data(toml)
                    .data(json)
                    .newline(Newline::Lf)
                    .expand_file(template)
                    .unwrap_or_else(|error| panic!("{context}: {error}"));
                assert_eq!(
                    expansion.text().trim_end(),
                    expected.trim_end(),
                    "{context}"
                );
                assert!(expansion.warnings().is_empty(), "{context}");
            }
        }
    }
}
