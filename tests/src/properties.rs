//! What holds for any input, in every dialect. The seed is fixed, so that a failure repeats.

use macroexp_build::{Dialect, Engine, Escape};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// What the properties need to know of a dialect.
struct Language {
    dialect: Dialect,
    /// What a template must start with.
    header: &'static str,
    /// Inserts the value `v`.
    insertion: &'static str,
    /// Applies the form `as_FORM` to `v`.
    form: &'static str,
    /// Pieces from which templates are put together at random, separated by `¦`.
    pieces: &'static str,
}

const LANGUAGES: &[Language] = &[
    Language {
        dialect: Dialect::Rpm,
        header: "",
        insertion: "%{v}",
        form: "%{as_FORM:v}",
        pieces: "%¦%{¦}¦%[¦]¦?¦!¦:¦ ¦\n¦\\\n¦a¦v¦1¦-¦\"¦(¦)¦*¦%define a ¦%global v ¦%define m(x:) ¦%m ¦%1¦%a¦%v¦%if ¦%else\n¦\
                 %endif\n¦%for a in ¦%endfor\n¦%{expand:¦%{gsub ¦%{sub ¦%{rep ¦%{quote:¦%dnl ¦%{as_c:¦é",
    },
    Language {
        dialect: Dialect::M4,
        header: "",
        insertion: "v",
        form: "as_FORM(`v')",
        pieces: "`¦'¦(¦)¦,¦ ¦\n¦#¦a¦v¦1¦-¦$1¦$@¦define(¦pushdef(`a',¦ifelse(¦shift(¦eval(¦substr(¦translit(¦patsubst(¦\
                 format(¦%s¦changequote(¦divert(¦undivert¦m4wrap(¦defn(¦indir(¦dnl¦\\(¦*¦é",
    },
    Language {
        dialect: Dialect::Bnd,
        header: "",
        insertion: "${v}",
        form: "${as_FORM;v}",
        pieces: "$¦${¦}¦}¦$(¦)¦$«¦»¦;¦;¦,¦\\¦ ¦\n¦a¦v¦1¦-¦*¦./¦\"¦(¦[¦=¦%¦${v}¦${@}¦${if;¦${def;¦${map;¦${template;v;¦\
                 ${replace;¦${split;¦${format;¦${substring;¦${sublist;¦${range;[=,+);¦${version_cleanup;¦${tstamp;¦\
                 ${uri;¦${glob;¦${as_c;¦é",
    },
    Language {
        dialect: Dialect::Omake,
        header: "",
        insertion: "$(v)",
        form: "$(v,as_FORM)",
        pieces: "$¦$(¦${¦)¦}¦$(v,¦,¦:¦=¦ ¦\n¦a¦v¦1¦\"¦S/¦/¦M¦W¦<¦[¦\\(¦\\¦*¦D¦A¦%if ¦%else\n¦%end\n¦%foreach a in ¦\
                 %while ¦%break\n¦%set a = ¦%set v += ¦%undef ¦%null(¦!¦&&¦é",
    },
    Language {
        dialect: Dialect::Autogen,
        header: "[+ AutoGen5 template +]\n",
        insertion: "[+ v +]",
        form: "[+ (as-FORM \"v\") +]",
        pieces: "[+ ¦ +]¦(¦)¦\"¦'¦ ¦\n¦v¦1¦?¦%¦[+ FOR v +]¦[+ ENDFOR +]¦[+ IF ¦[+ ELSE +]¦[+ ENDIF +]¦[+ CASE v +]¦[+ == ¦\
                 [+ ESAC +]¦[+ DEFINE m +]¦[+ ENDDEF +]¦[+ m +]¦(get \"v\")¦(sprintf ¦(lambda ¦(substring ¦\\¦é",
    },
    Language {
        dialect: Dialect::Plain,
        header: "",
        insertion: "@v@",
        form: "@as_FORM:v@",
        pieces: "@¦@¦@v@¦v¦a¦-¦_¦1¦:¦as_c:¦as_¦ ¦\n¦\\¦é",
    },
    Language {
        dialect: Dialect::Cmake,
        header: "",
        insertion: "${v}",
        form: "@as_FORM:v@",
        pieces: "@¦@v@¦$¦${¦$ENV{¦{¦}¦}¦v¦a¦.¦as_c:¦#¦#cmakedefine ¦#cmakedefine01 ¦cmakedefine¦ ¦\n¦\\¦é",
    },
    Language {
        dialect: Dialect::Meson,
        header: "",
        insertion: "@v@",
        form: "@as_FORM:v@",
        pieces: "@¦@v@¦v¦a¦-¦as_c:¦#¦#mesondefine ¦#cmakedefine ¦ ¦\n¦\n¦\\¦\\@¦é",
    },
    Language {
        dialect: Dialect::Jinja,
        header: "",
        insertion: "{{ v }}",
        form: "{{ v|as_FORM }}",
        pieces: "{{ ¦ }}¦{{ v }}¦{% ¦ %}¦{#¦v¦a¦1¦.¦|¦(¦)¦[¦]¦,¦~¦*¦\"¦ ¦\n¦as_c¦join¦{% if v %}¦{% endif %}¦\
                 {% for a in v %}¦{% endfor %}¦{% macro a() %}¦{% endmacro %}¦{% include v %}¦é",
    },
];

fn language() -> impl Strategy<Value = &'static Language> {
    (0..LANGUAGES.len()).prop_map(|index| &LANGUAGES[index])
}

impl std::fmt::Debug for Language {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.dialect.fmt(f)
    }
}

impl Language {
    fn engine(&self, value: &str) -> Engine {
        Engine::new(self.dialect)
            .value("v", value)
            .max_steps(20_000)
            .clone()
    }

    fn expand(&self, value: &str, body: &str) -> Option<String> {
        let expansion = self
            .engine(value)
            .expand_str(&format!("{}{body}", self.header));
        Some(expansion.ok()?.text().to_owned())
    }

    fn literal(&self, form: &str, value: &str) -> Option<String> {
        self.expand(value, &self.form.replace("FORM", form))
    }

    fn template(&self, choices: &[usize]) -> String {
        let pieces: Vec<_> = self.pieces.split('¦').collect();
        choices
            .iter()
            .map(|choice| pieces[choice % pieces.len()])
            .collect()
    }
}

/// Any text, with much of what some language treats as special.
fn text() -> impl Strategy<Value = String> {
    "(?s)(.|[ -/:-@\\[-`{-~]|[\\x00-\\x20\\x7f\u{85}\u{2028}\u{FEFF}\u{FDD0}\u{FDEE}\u{FDEF}]|%\\{v\\}|\\$\\{v\\}|\\$\\(v\\)|\\[\\+ v \\+\\]|dnl){0,12}"
}

fn choices() -> impl Strategy<Value = Vec<usize>> {
    prop::collection::vec(0..1000_usize, 0..14)
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_template_gives_an_output_or_a_placed_error(language in language(), choices in choices(), value in text(), compat: bool) {
        let template = format!("{}{}", language.header, language.template(&choices));
        if let Err(error) = language.engine(&value).compat(compat).expand_str(&template) {
            prop_assert!(error.location().is_some(), "{template:?}: {error}");
            prop_assert!(error.to_string().starts_with("error"));
        }
    }

    #[test]
    fn text_without_macros_is_unchanged(language in language(), text in "[A-Z0-9 \t\n.,;:=/\\\\(){}<>\"'é日-]{0,60}(\r\n)?") {
        // AutoGen drops the empty lines after its header.
        let text = format!("X{}", text.replace("{{", "{").replace("{{", ""));
        prop_assert_eq!(language.expand("", &text), Some(text));
    }

    #[test]
    fn a_template_and_its_crlf_twin_agree(language in language(), choices in choices()) {
        let template = format!("{}{}\n", language.header, language.template(&choices));
        let expand = |template: &str| language.engine("1").expand_str(template).ok().map(|expansion| expansion.text().to_owned());
        prop_assert_eq!(expand(&template.replace('\n', "\r\n")), expand(&template).map(|text| text.replace('\n', "\r\n")));
    }

    #[test]
    fn a_value_arrives_byte_for_byte(language in language(), value in text()) {
        prop_assert_eq!(language.expand(&value, &format!("<{}>", language.insertion)), Some(format!("<{value}>")));
        prop_assert_eq!(language.literal("is", &value), Some(value));
    }

    #[test]
    fn real_parsers_read_each_form_back(language in language(), value in text()) {
        let literal = |form| language.literal(form, &value).unwrap();
        prop_assert_eq!(&syn::parse_str::<syn::LitStr>(&literal("rust")).unwrap().value(), &value);
        prop_assert_eq!(&serde_json::from_str::<String>(&literal("json")).unwrap(), &value);
        let table: toml::Table = format!("v = {}", literal("toml")).parse().unwrap();
        prop_assert_eq!(table["v"].as_str(), Some(&*value));
        let documents = yaml_rust2::YamlLoader::load_from_str(&format!("v: {}", literal("yaml"))).unwrap();
        prop_assert_eq!(documents[0]["v"].as_str(), Some(&*value));
    }

    #[test]
    fn an_xml_parser_reads_a_value_back(language in language(), value in text()) {
        let is_allowed = value.chars().all(|c| matches!(c, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..));
        let Some(escaped) = language.literal("xml", &value) else {
            prop_assert!(!is_allowed);
            return Ok(());
        };
        let xml = format!("<a b=\"{escaped}\" c='{escaped}'>.{escaped}</a>");
        let document = roxmltree::Document::parse(&xml).unwrap();
        let root = document.root_element();
        prop_assert_eq!([root.attribute("b"), root.attribute("c"), root.text().map(|text| &text[1..])], [Some(&*value); 3]);

        let template = format!("{}<a>.{}</a>", language.header, language.insertion);
        let inserted = language.engine(&value).escape(Escape::Xml).expand_str(&template).unwrap();
        let document = roxmltree::Document::parse(inserted.text()).unwrap();
        prop_assert_eq!(&document.root_element().text().unwrap()[1..], value);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    /// Whatever stands around them, placeholders become their values and the rest stays.
    #[test]
    fn plain_changes_its_placeholders_and_nothing_else(
        example in prop::sample::select(&["@NAME@", "{{NAME}}", "{NAME}", "${NAME}", "$NAME", "%NAME%", "__NAME__", "<!--NAME-->"]),
        parts in prop::collection::vec(("[ -@\\[-^`{-~\n\té]{0,8}", 0..3_usize), 0..8),
        values in [text(), text(), text()],
    ) {
        let names = ["A", "long_name", "x2"];
        let mut engine = Engine::new(Dialect::Plain);
        engine.placeholder(example);
        for (name, value) in names.iter().zip(&values) {
            engine.value(*name, value);
        }
        let (mut template, mut expected) = (String::new(), String::new());
        for (text, which) in parts {
            template += &format!("{}.{text}", example.replace("NAME", names[which]));
            expected += &format!("{}.{text}", values[which]);
        }
        let expansion = engine.expand_str(&template).unwrap();
        prop_assert_eq!(expansion.text(), expected);
    }
}

/// A shell and a C compiler are slow to start, so each reads many literals at once.
#[cfg(unix)]
#[test]
fn the_shell_and_the_c_compiler_read_their_forms_back() {
    use std::process::Command;

    use proptest::strategy::ValueTree;
    use proptest::test_runner::TestRunner;

    use crate::support::Ran;

    let mut runner = TestRunner::deterministic();
    let (mut script, mut statements, mut expected) = (String::new(), String::new(), String::new());
    for language in LANGUAGES.iter().cycle().take(500) {
        let value = text()
            .new_tree(&mut runner)
            .unwrap()
            .current()
            .replace('\0', "??/");
        script += &format!(
            "printf '%s|' {}\n",
            language.literal("shell", &value).unwrap()
        );
        statements += &format!(
            "printf(\"%s|\", {});\n",
            language.literal("c", &value).unwrap()
        );
        expected += &format!("{value}|");
    }
    let folder = crate::support::Folder::new();
    folder.write("script", script).write(
        "main.c",
        format!("#include <stdio.h>\nint main(void) {{\n{statements}}}\n"),
    );
    let run = |words: &[&str]| {
        Ran::of(
            Command::new(words[0])
                .args(&words[1..])
                .current_dir(folder.path()),
        )
        .ok()
        .stdout
    };
    assert_eq!(run(&["sh", "script"]), expected);
    assert_eq!(
        run(&["sh", "-c", "cc -std=c11 main.c && ./a.out"]),
        expected
    );
}
