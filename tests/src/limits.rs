//! Runaway templates end in a limit's error, and huge ones within the limits simply work.
//!
//! The tests lower the limits to be quick, and time nothing. `measure` runs the same inputs at full
//! size, and prints the figures of `docs/limits.md`.

use std::thread;

use macroexp_build::Dialect::{Autogen, Autoheader, Bnd, Cmake, M4, Meson, Omake, Plain, Rpm};
use macroexp_build::{Dialect, Engine, Error, ErrorKind, Expansion};

use crate::support::Folder;

const AUTOGEN_HEADER: &str = "[+ AutoGen5 template +]\n";

/// A template, in which `«text»` stands for that text many times and `№` for the turn's number.
/// After a `¦` comes the file `other`, which the template may read, or which it loads if it starts
/// with a `¦` too.
type Pattern = (Dialect, &'static str);

/// Their `«...»` are repeated 200,000 times, or 2,000 in the quick test.
#[rustfmt::skip]
const RUNAWAYS: &[Pattern] = &[
    (Rpm, "%define a %a\n%a"),
    (Rpm, "%define a() %[\"%{a x}\"]\n%a"),
    (Rpm, "%include template"),
    (Rpm, "%global a xx\n«%global a %a%a\n»"),
    (Rpm, "%for i in «a »\n%for j in «a »\n%{warn:x}\n%endfor\n%endfor"),
    (Rpm, "%for i in «a »\n%{load:other}\n%endfor¦«%a№ b\n»"),
    (Rpm, "«%{expand:»«}»"),
    (Rpm, "%[«(»1«)»]"),
    (Rpm, "%[«-»1]"),
    (Rpm, "«%for i in a\n»«%endfor\n»"),
    (Rpm, "%{rep x 4000000000}"),
    (Rpm, "%{gsub «a» a-a-a-a-b x}"),
    (Rpm, "%{lua:while true do end}"),
    (Rpm, "%{lua:local s = 'x' while true do s = s .. s end}"),
    (Rpm, "%{lua:local s = '' while true do s = s .. 'one more' end}"),
    (Rpm, "%{lua:local s = '«ten bytes.»' while true do local copy = s:sub(2) end}"),
    (Rpm, "%{lua:local t = {} while true do t[#t + 1] = {} end}"),
    (Rpm, "%{lua:while true do collectgarbage() end}"),
    (Rpm, "%{lua:local function f() pcall(f) f() end f()}"),
    (Rpm, "%{lua:while true do ('«a»'):find('a*b') end}"),
    (Rpm, "%{lua:('«((((((((((»'):find('%b()')}"),
    (Rpm, "%{lua:print(('x'):rep(4e9))}"),
    (Rpm, "%define a %{lua:rpm.expand('%a')}\n%a"),
    (M4, "define(`a', `a a')a"),
    (M4, "define(`a', `a')a"),
    (M4, "include(`template')"),
    (M4, "define(`a', `a(`$1$1')')a(x)"),
    (M4, "indir(«`indir',»x)"),
    (M4, "format(`%2000000000s', x)"),
    (Bnd, "${a;1}¦¦a: ${a;${sum;${1},1}}"),
    (Bnd, "${a}¦¦a: ${template;a;x}"),
    (Bnd, "${get;1;a}¦¦-failok: ${get;1;a}"),
    (Bnd, "${a;x}¦¦a: ${a;${1}${1}}"),
    (Bnd, "${map;a;«1,»}¦¦a: ${size;${map;warning;«1,»}}"),
    (Bnd, "${if;«(!»(a=1)«)»}"),
    (Bnd, "«$(»a b«)»"),
    (Bnd, "${format;%2000000000s;x}"),
    (Omake, "%while 1\n%end"),
    (Omake, "%while 1\n%set status = 1\n%end"),
    (Omake, "%while 1\n%include other\n%end¦«% \n»"),
    (Omake, "%include template\n«%undef a\n»"),
    (Omake, "%set a = x\n«%set a = $(a)$(a)\n»"),
    (Omake, "%set a = «a »\n$(a,>$(a))"),
    (Omake, "«$(»«)»"),
    (Omake, "%if «(»1«)»\n%end"),
    (Omake, "«%foreach i in a\n»«%end\n»"),
    (Omake, "¦¦%while 1\na : b\n\tc\n.NOENVMACROS :\n%end"),
    (Autogen, "[+ DEFINE m +][+ m +]x[+ ENDDEF +][+ m +]"),
    (Autogen, "[+ (define (f) (+ 1 (f))) (f) +]"),
    (Autogen, "[+ WHILE \"1\" +][+ ENDWHILE +]"),
    (Autogen, "[+ (let more ((list '())) (more (cons 1 list))) +]"),
    (Autogen, "[+ INCLUDE \"template\" +]"),
    (Autogen, "[+ (let more ((s \"x\")) (more (string-append s s))) +]"),
    (Autogen, "[+ «(let () »1«)» +]"),
    (Autogen, "[+ (make-string 4000000000 #\\a) +]"),
    (Autogen, "¦¦AutoGen Definitions t; «a = {»«};»"),
];

/// With how often their `«...»` are repeated at full size. Each turn gives one `=` or one warning.
#[rustfmt::skip]
const HUGE: &[(&str, usize, Pattern)] = &[
    ("a 10 MB line", 400_000, (Rpm, "«some %{v} and %[1 + 2] = »")),
    ("a 10 MB line", 400_000, (M4, "«some v and eval(1 + 2) = »")),
    ("a 10 MB line", 400_000, (Bnd, "«${v}, ${sum;1,2} = $(a *)»")),
    ("a 10 MB line", 400_000, (Omake, "«some $(v) and $(v,UC) = .»")),
    ("a 10 MB line", 400_000, (Autogen, "«[+ v +] [+ (+ 1 2) +] = .»")),
    ("a 10 MB line", 400_000, (Rpm, "«@CARGO_x@ ${CARGO_Y} %s= »")),
    ("a 10 MB line", 400_000, (Plain, "«some @v@ and @@ @1 a@b = »")),
    ("a 10 MB line", 400_000, (Cmake, "«some @v@ and ${v} $ @ # = »")),
    ("a 10 MB line", 400_000, (Meson, "«some @v@ and \\@v\\@ # @ = »")),
    ("100,000 definitions", 100_000, (Rpm, "«%a№ »¦¦«%a№ =\n»")),
    ("100,000 definitions", 100_000, (M4, "«a№ »¦¦«define(`a№', =)»")),
    ("100,000 definitions", 100_000, (Bnd, "«${a№.*}»¦¦«a№: =\n»")),
    ("100,000 definitions", 100_000, (Omake, "«$(a№)»¦¦«a№ = =\n»")),
    ("100,000 definitions", 100_000, (Autogen, "«[+ a№ +]»¦¦AutoGen Definitions t; «a№ = '=';\n»")),
    ("10,000 warnings", 10_000, (Rpm, "«%{warn:x}»")),
    ("10,000 warnings", 10_000, (M4, "«eval(x)»")),
    ("10,000 warnings", 10_000, (Bnd, "«${warning;x}»")),
    ("10,000 warnings", 10_000, (Omake, "«%set status = 1\n»")),
    ("10,000 warnings", 10_000, (Autogen, "«[+ (warn \"x\") +]»")),
];

fn repeated(pattern: &str, times: usize) -> String {
    let mut parts = pattern.split(['«', '»']);
    let mut text = String::new();
    while let Some(once) = parts.next() {
        text += once;
        let unit = parts.next().unwrap_or_default();
        text.extend((0..times).map(|turn| unit.replace('№', &turn.to_string())));
    }
    text
}

/// A folder with the files of `pattern`, and whether `other` is to be loaded.
fn written((dialect, pattern): Pattern, times: usize) -> (Folder, bool) {
    let (template, other) = pattern.split_once('¦').unwrap_or((pattern, ""));
    let header = if dialect == Autogen {
        AUTOGEN_HEADER
    } else {
        ""
    };
    let folder = Folder::new();
    folder
        .write("template", header.to_owned() + &repeated(template, times))
        .write("other", repeated(other.trim_start_matches('¦'), times));
    (folder, other.starts_with('¦'))
}

/// Rust's threads have 2 MiB of stack unless they ask, as have an editor's.
fn on_a_small_stack(engine: &Engine, folder: &Folder) -> Result<Expansion, Error> {
    thread::scope(|scope| {
        let expand = || engine.expand_file(folder.path().join("template"));
        let small = thread::Builder::new().stack_size(2 << 20);
        small.spawn_scoped(scope, expand).unwrap().join().unwrap()
    })
}

fn expand(pattern: Pattern, times: usize, engine: &mut Engine) -> Result<Expansion, Error> {
    let (folder, is_loaded) = written(pattern, times);
    if is_loaded {
        engine.load(folder.path().join("other"));
    }
    on_a_small_stack(engine.value("v", 1), &folder)
}

#[test]
fn a_runaway_ends_in_a_placed_error_that_names_its_limit() {
    for &pattern in RUNAWAYS {
        let mut engine = Engine::new(pattern.0);
        engine.max_steps(100_000).max_size(1 << 20);
        let Err(error) = expand(pattern, 2000, &mut engine) else {
            panic!("{pattern:?} gave an output");
        };
        let report = error.to_string();
        assert_eq!(error.kind(), ErrorKind::Limit, "{pattern:?}: {report}");
        assert!(
            report.contains("raise the limit `max_"),
            "{pattern:?}: {report}"
        );
        assert!(error.location().is_some(), "{pattern:?}: {report}");
        assert!(report.lines().count() < 50, "{pattern:?}: {report}");
    }
}

#[test]
fn a_file_earns_its_steps_only_once() {
    let pattern = (
        Rpm,
        "%{load:other}%{load:other}%{load:other}%{lua:while 1 do end}¦«#»",
    );
    let error = expand(pattern, 1000, &mut Engine::new(Rpm)).unwrap_err();
    let the_value = "1".len() + 4;
    let earned = 4 * (pattern.1.find('¦').unwrap() + 1000 + the_value);
    let steps = 10_000_000 + earned;
    assert_eq!(
        error.message(),
        format!("the expansion took more than {steps} steps")
    );
}

#[test]
fn the_steps_of_a_huge_input_are_linear() {
    const TIMES: usize = 2000;
    for &(_, _, pattern) in HUGE {
        let mut engine = Engine::new(pattern.0);
        engine
            .lenient(pattern.0 == M4)
            .max_steps(300 * TIMES as u64);
        let expansion = expand(pattern, TIMES, &mut engine).unwrap();
        let turns = expansion.text().matches('=').count() + expansion.warnings().len();
        assert_eq!(turns, TIMES, "{pattern:?}");
    }
}

/// Work that grew with the square of a megabyte would not end.
#[test]
fn a_flood_of_signs_is_read_once() {
    for unit in [
        "@", "${", "$a", "#", "# ", "\\", "__a", "{{ ", "@as_c:", "\r#",
    ] {
        let template = unit.repeat((1 << 20) / unit.len());
        for dialect in [Plain, Cmake, Meson, Autoheader] {
            let mut engine = Engine::new(dialect);
            if dialect == Plain {
                for example in ["@NAME@", "${NAME}", "__NAME@", "{{NAME}}"] {
                    engine.placeholder(example);
                }
            }
            match engine.expand_str(&template) {
                Ok(expansion) => assert!(expansion.text() == template, "{dialect:?} {unit}"),
                Err(error) => assert_eq!((dialect, unit), (Cmake, "${"), "{error}"),
            }
        }
    }
}

#[test]
fn lua_pays_only_for_the_text_that_a_search_reads() {
    let tokens = "%{lua:local text, at, count = '«word »', 0, 0
        while true do
            _, at = text:find('%a+', at + 1)
            if not at then return count end
            count = count + 1
        end}";
    let expansion = expand((Rpm, tokens), 20_000, &mut Engine::new(Rpm)).unwrap();
    assert_eq!(expansion.text(), "20000");
}

#[test]
fn deep_data_is_refused_on_a_small_stack() {
    let dotted = format!("{{{}a = ", "a.".repeat(70));
    for (name, data) in [
        ("brackets.toml", repeated("a = «[»«]»", 200_000)),
        ("keys.toml", repeated("«a.»a = 1", 200_000)),
        ("both.toml", repeated(&format!("a = «{dotted}»1«}}»"), 70)),
        ("brackets.json", repeated("{\"a\": «[»«]»}", 200_000)),
    ] {
        let folder = Folder::new();
        folder.write("template", "").write(name, data);
        let mut engine = Engine::new(Rpm);
        let error = on_a_small_stack(engine.data(folder.path().join(name)), &folder).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Syntax, "{name}: {error}");
    }
}

/// Runs the unoptimised command with 2 GiB of memory and 2 MiB of stack, and gives its seconds of
/// processor time and its status.
#[cfg(target_os = "linux")]
fn capped(pattern: Pattern, times: usize) -> (f64, crate::support::Ran) {
    use crate::support::{Ran, macroexp};

    const SCRIPT: &str = "ulimit -v 2097152 -s 2048; TIMEFORMAT='%U %S'; time \"$@\" >output";
    let (folder, is_loaded) = written(pattern, times);
    let dialect = format!("--dialect={:?}", pattern.0).to_lowercase();
    let ran = Ran::of(
        std::process::Command::new("bash")
            .args(["-c", SCRIPT, "bash"])
            .arg(macroexp().get_program())
            .args(["expand", "template", "--value=v=1", &dialect])
            .args(is_loaded.then_some("--load=other"))
            .args((pattern.0 == M4).then_some("--lenient"))
            .env("LC_ALL", "C")
            .current_dir(folder.path()),
    );
    let times = ran.stderr.lines().last().unwrap().split(' ');
    (times.map(|time| time.parse::<f64>().unwrap()).sum(), ran)
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "takes minutes; run it with --nocapture for its figures"]
fn measure() {
    for &pattern in RUNAWAYS {
        let (seconds, ran) = capped(pattern, 200_000);
        println!("{seconds:5.1} s  {pattern:?}");
        ran.fails_with(&["raise the limit `max_"]);
    }
    for &(name, times, pattern) in HUGE {
        let [tenth, whole] = [times / 10, times].map(|times| {
            let (seconds, ran) = capped(pattern, times);
            ran.ok();
            seconds
        });
        println!("{whole:5.2} s, and {tenth:.2} s for a tenth: {name}, {pattern:?}");
    }
}
