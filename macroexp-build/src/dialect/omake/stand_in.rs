//! `macroexp omake`: a dry run, which prints each build script expanded.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::directives::Mode;
use super::load::Rule;
use super::scan::{Directive, Keyword, Line, escape};
use super::{Job, Omake, paths};
use crate::runtime::{Context, Error, Result, Settings, Source, Text};
use crate::text::bytes::{find_byte, is_blank, is_digit, shown, skip};
use crate::text::nearest::Nearest;

const BUILT_IN_MACROS: &str =
    "CC = cl\nCPP = cl\nAS = masm\nFC = f77l\nRC = rc\nLINK = link\nIMPLIB = lib\n";
const BUILT_IN_RULES: &str = "\
%.obj : %.c ; $(CC) $(CFLAGS) -c $<
%.obj : %.cpp ; $(CPP) $(CPPFLAGS) -c $<
%.obj : %.asm ; $(AS) $(AFLAGS) $<;
%.obj : %.for ; $(FC) $< $(FFLAGS)
%.res : %.rc ; $(RC) $(RCFLAGS) -r $<
%.exe : %.obj ; %do %.exe
%.exe : ; $(LINK) -OUT:$@ $(LINKFLAGS) $** $(LINKLIBS)
%.lib :
 %if %null(.NEWSOURCES)
 %elif %file($@)
 $(IMPLIB) -OUT:$@ $(LIBFLAGS) $@ $?
 %else
 $(IMPLIB) -OUT:$@ $(LIBFLAGS) $?
 %endif
";

/// The command line of a dry run.
pub struct Request {
    /// `-e`
    pub env_overrides: bool,
    /// `-f`
    pub makefile: Option<PathBuf>,
    /// The targets and the `NAME=value` definitions.
    pub operands: Vec<Vec<u8>>,
    /// The whole command line, for `MAKEARGS`.
    pub arguments: Vec<Vec<u8>>,
}

/// Reads the makefile, and prints the scripts that would build its targets.
pub fn dry_run(request: Request) -> Result<()> {
    let settings = Settings {
        env_overrides: request.env_overrides,
        ..Settings::stand_in()
    };
    let mut omake = Omake::new(Context::new(settings));
    omake.command_line.arguments = request.arguments;
    for operand in request.operands {
        match operand.split_at(find_byte(&operand, 0, b'=')) {
            (name, [b'=', body @ ..]) => omake.define_option(name, body)?,
            _ => omake.command_line.targets.push(operand),
        }
    }
    omake.read_file(
        &Source::new("<built-in>", BUILT_IN_MACROS.into()),
        &mut Mode::Makefile,
    )?;
    let is_plain = omake.context.host.peek(Path::new("makefile"))
        || !omake.context.host.peek(Path::new("makefile.mak"));
    let makefile = request
        .makefile
        .unwrap_or_else(|| if is_plain { "makefile" } else { "makefile.mak" }.into());
    let makefile = omake.context.read_source(&makefile)?;
    omake.read_file(&makefile, &mut Mode::Makefile)?;

    let own_rules = omake.rules.len();
    if omake.has_built_in_rules {
        omake.is_in_script = false;
        omake.read_file(
            &Source::new("<built-in>", BUILT_IN_RULES.into()),
            &mut Mode::Makefile,
        )?;
    }
    let mut targets = omake.command_line.targets.clone();
    if targets.is_empty() {
        let first = omake.default_target.clone();
        targets.push(first.ok_or_else(|| Error::failed("the makefile has no target"))?);
    }
    let mut run = DryRun::new(&omake.rules, own_rules);
    // `%do` takes the last script for a name, which must be the makefile's.
    omake.rules.rotate_left(own_rules);
    targets
        .iter()
        .try_for_each(|target| run.build(target, &mut omake))
}

type Script = Rc<Vec<Line>>;

#[derive(Clone, Default)]
struct Recipe {
    sources: Vec<Vec<u8>>,
    /// Each with the sources that it sees, if it has its own by `::`.
    scripts: Vec<(Script, Option<Vec<Vec<u8>>>)>,
}

struct Inference {
    target: Vec<u8>,
    sources: Vec<Vec<u8>>,
    script: Script,
}

#[derive(Default)]
struct DryRun {
    explicit: BTreeMap<Vec<u8>, Recipe>,
    /// Every name on an explicit dependency line.
    named: BTreeSet<Vec<u8>>,
    inferences: Vec<Inference>,
    /// The targets that were reached, and whether each is finished.
    visited: BTreeMap<Vec<u8>, bool>,
}

impl DryRun {
    /// The rules from `own` on are built in.
    fn new(rules: &[Rule], own: usize) -> Self {
        let mut run = Self::default();
        for (index, rule) in rules.iter().enumerate() {
            for (target, sources) in &rule.targets {
                let script = Rc::clone(&rule.script);
                if target.contains(&b'%') {
                    match run
                        .inferences
                        .iter_mut()
                        .find(|known| known.target == *target && known.sources == *sources)
                    {
                        Some(known) if index < own => known.script = script,
                        Some(_) => {}
                        None => run.inferences.push(Inference {
                            target: target.clone(),
                            sources: sources.clone(),
                            script,
                        }),
                    }
                    continue;
                }
                run.named.extend(sources.iter().chain([target]).cloned());
                let recipe = run.explicit.entry(target.clone()).or_default();
                recipe.sources.extend_from_slice(sources);
                if !script.is_empty() {
                    recipe.scripts.retain(|_| rule.is_double);
                    recipe
                        .scripts
                        .push((script, rule.is_double.then(|| sources.clone())));
                }
            }
        }
        run
    }

    fn recipe(&self, target: &[u8], omake: &mut Omake) -> Option<Recipe> {
        let explicit = self.explicit.get(target).cloned();
        if explicit
            .as_ref()
            .is_some_and(|recipe| !recipe.scripts.is_empty())
        {
            return explicit;
        }
        let mut candidates = Vec::new();
        for inference in &self.inferences {
            let (before, after) = inference
                .target
                .split_at(find_byte(&inference.target, 0, b'%'));
            if let Some(stem) = target
                .strip_prefix(before)
                .and_then(|rest| rest.strip_suffix(&after[1..]))
            {
                let with_stem = |source: &Vec<u8>| {
                    source
                        .splitn(2, |byte| *byte == b'%')
                        .collect::<Vec<_>>()
                        .join(stem)
                };
                candidates.push((
                    stem.len(),
                    inference.sources.iter().map(with_stem).collect::<Vec<_>>(),
                    inference,
                ));
            }
        }
        candidates.sort_by_key(|(length, sources, _)| (sources.is_empty(), *length));
        let mut is_available = |source: &Vec<u8>| {
            self.named.contains(source)
                || omake.context.host.metadata(&paths::on_host(source)).is_ok()
        };
        let Some((_, mut sources, inference)) = candidates
            .into_iter()
            .find(|(_, sources, _)| sources.first().is_none_or(&mut is_available))
        else {
            return explicit;
        };
        sources.append(&mut explicit.unwrap_or_default().sources);
        Some(Recipe {
            sources,
            scripts: vec![(Rc::clone(&inference.script), None)],
        })
    }

    /// Visits depth first, with a stack of its own.
    fn build(&mut self, goal: &[u8], omake: &mut Omake) -> Result<()> {
        if self.recipe(goal, omake).is_none()
            && omake.context.host.metadata(&paths::on_host(goal)).is_err()
        {
            let mut nearest = Nearest::to(goal);
            self.explicit
                .keys()
                .for_each(|target| nearest.consider(target));
            return Err(
                Error::failed(format!("there is no rule or file for `{}`", shown(goal)))
                    .suggest(nearest.found()),
            );
        }
        // Each target in progress, with its recipe and the number of its sources that are done.
        let mut stack: Vec<(Vec<u8>, Recipe, usize)> = Vec::new();
        let mut next = Some(goal.to_vec());
        loop {
            if let Some(target) = next.take() {
                match self.visited.get(&target) {
                    Some(true) => {}
                    Some(false) => {
                        return Err(Error::failed(format!(
                            "`{}` depends on itself",
                            shown(&target)
                        )));
                    }
                    None => {
                        omake.context.meter.check_stack(stack.len())?;
                        self.visited.insert(target.clone(), false);
                        let recipe = self.recipe(&target, omake).unwrap_or_default();
                        stack.push((target, recipe, 0));
                    }
                }
            }
            let Some((target, recipe, done)) = stack.pop() else {
                return Ok(());
            };
            next = recipe.sources.get(done).cloned();
            if next.is_some() {
                stack.push((target, recipe, done + 1));
                continue;
            }
            for (script, own_sources) in recipe.scripts {
                let (mut sources, mut seen) = (
                    own_sources.unwrap_or_else(|| recipe.sources.clone()),
                    BTreeSet::new(),
                );
                sources.retain(|source| seen.insert(source.clone()));
                omake.job = Some(Job {
                    target: target.clone(),
                    sources,
                });
                omake.run_lines(&script, &mut Mode::Script)?;
            }
            self.visited.insert(target, true);
        }
    }
}

impl Omake {
    pub(super) fn print_command(&mut self, line: &Line) -> Result<()> {
        let expanded = self.expanded(&line.text())?;
        let text = Text::made(&expanded);
        let (mut at, mut at_signs) = (0, 0);
        loop {
            // An expansion may supply the prefixes before a directive.
            if line.directive.is_none()
                && Directive::at(&text, at, false)
                    .is_some_and(|found| found.keyword != Keyword::Unsupported)
            {
                let mut directive = Vec::new();
                escape(&expanded[at..], &mut directive);
                return self.run_lines(&[line.scripted(&directive)], &mut Mode::Script);
            }
            match text.at(at) {
                b'@' => at_signs += 1,
                b'-' if is_blank(text.at(skip(&expanded, at + 1, is_digit))) => {
                    at = skip(&expanded, at + 1, is_digit)
                }
                b' ' | b'\t' | b'-' | b'+' | b'&' | b'*' | b':' | b'!' => {}
                last => break at += usize::from(last == b'|'),
            }
            at += 1;
        }
        let command = expanded[at..].trim_ascii();
        if at_signs < 2 && !command.is_empty() {
            self.context.host.echo(&[command, b"\n"].concat());
        }
        Ok(())
    }

    /// `%do TARGET [NAME=value ...]`
    pub(super) fn run_other_script(&mut self, argument: &Text<'_>) -> Result<()> {
        let mut words = quoted_words(&self.expanded(argument)?).into_iter();
        let target = words.next().unwrap_or_default();
        // Of an inference rule's scripts, the one meant has no source.
        let is_it = |(name, sources): &(Vec<u8>, Vec<Vec<u8>>)| {
            *name == target && (sources.is_empty() || !name.contains(&b'%'))
        };
        let Some(rule) = self
            .rules
            .iter()
            .rfind(|rule| !rule.script.is_empty() && rule.targets.iter().any(is_it))
        else {
            self.warn(Error::failed(format!(
                "`%do` finds no script for `{}`",
                shown(&target)
            )));
            return Ok(());
        };
        let (script, outer) = (Rc::clone(&rule.script), self.variables.len());
        for word in words {
            let (name, value) = word.split_at(find_byte(&word, 0, b'='));
            self.variables
                .push((name.to_vec(), value.get(1..).unwrap_or_default().to_vec()));
        }
        self.run_lines(&script, &mut Mode::Script)?;
        self.variables.truncate(outer);
        Ok(())
    }
}

/// Splits at blanks outside double quotes, and drops the quotes.
fn quoted_words(text: &[u8]) -> Vec<Vec<u8>> {
    let mut is_quoted = false;
    let words = text.split(|byte| {
        is_quoted ^= *byte == b'"';
        is_blank(*byte) && !is_quoted
    });
    words
        .filter(|word| !word.is_empty())
        .map(|word| word.iter().copied().filter(|byte| *byte != b'"').collect())
        .collect()
}
