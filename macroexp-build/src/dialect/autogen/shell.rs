//! The server shell: one process that runs every script of a run.

use std::ffi::OsStr;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Stdio};

use super::State;
use super::scheme::Text;
use crate::runtime::{Context, Cost, Error, Meter, Pace, Result};
use crate::text::bytes::words;
use crate::text::marked::Marked;
use crate::text::{path, quote};

/// Sending a script to the shell, and waiting for its answer.
const SCRIPT: Cost = Cost::steps(200);

/// Starts the line that ends each answer.
const END: &str = "macroexp:5f0c9e1b:";

/// The shell says when it exits, since a job in the background may keep its output open.
/// `AG_pid` names the shell, since this process may be a compiler or an editor.
const PRELUDE: &str = r#"
test -z "$BASH_VERSION" || set -o posix
exec 8>&2
AG_pid=$$ AGexe=autogen __autogen__=1 __ag_tmp= __ag_bin= __ag_gp=
: "${TMPDIR:=/tmp}"
export AG_pid __autogen__
__ag_clean() { for __ag_dir in "$__ag_tmp" "$__ag_bin" "$__ag_gp"; do test -z "$__ag_dir" || rm -rf "$__ag_dir"; done; }
trap '__ag_clean; echo; echo "${__ag_end}exit"' EXIT
trap 'exit 1' TERM
die() { echo "FAILURE REASON:  $*" >&8; kill -TERM $$; exit 1; }
mk_tmp_dir() {
    test -d "$tmp_dir" && return 0
    tmp_dir=$(mktemp -d "$TMPDIR/.ag-XXXXXX") || die "cannot make a temporary directory"
    __ag_tmp=$tmp_dir
}
__ag_gperf() {
    command -v gperf >/dev/null || die "make-gperf needs the program gperf"
    test -d "$__ag_gp" || __ag_gp=$(mktemp -d "${__ag_gp_in:-$TMPDIR}/.gperf.XXXXXX") || die "cannot make a temporary directory"
    gpdir=$__ag_gp
    printf 'struct %s_index { char const * name; int const idx; };\n%%%%\n%s\n' "$1" "$2" > "$gpdir/$1.gperf"
    (cd "$gpdir" && gperf --language=ANSI-C -H "$1_hash" -N "$1_find" -C -E -I -t "$1.gperf" > "$1.raw") || die "gperf failed"
    sed '/^__inline$/d' "$gpdir/$1.raw" > "$gpdir/$1.c"
}
"#;

/// For the stand-in, whose `$gpdir` is in the working directory as the original's is.
/// Templates run `$AGexe` with AutoGen's flags, and look for its companions beside it.
const WRAPPER: &str = r#"
__ag_bin=$(mktemp -d "$TMPDIR/.ag-XXXXXX") && AGexe=$__ag_bin/autogen &&
printf '#!/bin/sh\nexec %s autogen "$@"\n' "$__ag_command" > "$AGexe" && chmod +x "$AGexe" &&
for __ag_name in autoopts-config columns getdefs; do
    __ag_dir=$(command -v $__ag_name) && ln -s "$__ag_dir" "$__ag_bin"
done
__ag_gp_in=$PWD
"#;

pub(super) struct Shell {
    child: Child,
    answers: BufReader<ChildStdout>,
    /// Whether a script has not answered in full.
    is_busy: bool,
}

impl Shell {
    fn start(state: &State, context: &Context, what: &str) -> Result<Self> {
        let chosen = state
            .choices
            .shell
            .as_deref()
            .map(|line| words(path::to_bytes(line)));
        let usual = [vec![&b"/bin/bash"[..]], vec![b"sh"]];
        let mut failure = Error::failed("the name of the shell is empty");
        for line in chosen.as_ref().map_or(&usual[..], std::slice::from_ref) {
            let Some((program, flags)) = line.split_first() else {
                continue;
            };
            let program = path::os_string(program);
            let mut command = context.host.command(what, OsStr::new(&program))?;
            command.args(flags.iter().map(|flag| path::os_string(flag)));
            match command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn() {
                Ok(mut child) => {
                    let Some(stdout) = child.stdout.take() else {
                        continue;
                    };
                    let mut shell = Self {
                        child,
                        answers: BufReader::new(stdout),
                        is_busy: false,
                    };
                    shell.send(&prelude(state.choices.command.as_deref()))?;
                    return Ok(shell);
                }
                Err(cause) => failure = Error::io("run", Path::new(&program), &cause),
            }
        }
        Err(failure)
    }

    fn send(&mut self, text: &[u8]) -> Result<()> {
        let sent = match &mut self.child.stdin {
            Some(stdin) => stdin.write_all(text),
            None => Err(io::ErrorKind::BrokenPipe.into()),
        };
        sent.map_err(|_| ended())
    }

    fn run(&mut self, directory: &Path, script: &[u8], limit: usize) -> Result<Vec<u8>> {
        // The script's input is one line that it has no business with: if that is gone afterwards,
        // it was read. Its output is redirected to itself, which undoes any `exec >file`.
        let mut request = b"cd ".to_vec();
        quote::shell(path::to_bytes(directory), &mut request);
        request.extend_from_slice(b"\n{ eval ");
        quote::shell(script, &mut request);
        let ending = format!(
            "\nread __ag_input; }} 9>&1 >&9 9>&- <<{END}\nunread\n{END}\necho; echo \"{END}$__ag_input\"\n"
        );
        request.extend_from_slice(ending.as_bytes());
        self.is_busy = true;
        self.send(&request)?;
        let mut answer = Vec::new();
        loop {
            let start = answer.len();
            let room = (limit.saturating_add(2 * END.len()) - start) as u64;
            match (&mut self.answers)
                .take(room)
                .read_until(b'\n', &mut answer)
            {
                Ok(1..) => {}
                _ if room == 0 => return Err(Meter::too_large(limit)),
                _ => return Err(ended()),
            }
            if let Some(input) = answer[start..].strip_prefix(END.as_bytes()) {
                self.is_busy = false;
                if input == b"exit\n" {
                    return Err(ended());
                }
                if input != b"unread\n" {
                    return Err(Error::failed("the script read its standard input")
                        .help("give the command its input, as in `sort <<EOF` or `cat file`"));
                }
                answer.truncate(answer[..start].trim_ascii_end().len());
                return Ok(answer);
            }
        }
    }
}

fn prelude(command: Option<&Path>) -> Vec<u8> {
    let mut prelude = format!("__ag_end={END}{PRELUDE}").into_bytes();
    if let Some(command) = command {
        let mut quoted = Vec::new();
        quote::shell(path::to_bytes(command), &mut quoted);
        prelude.extend_from_slice(b"__ag_command=");
        quote::shell(&quoted, &mut prelude);
        prelude.extend_from_slice(WRAPPER.as_bytes());
    }
    prelude
}

fn ended() -> Error {
    Error::failed("the shell ended before the script did")
        .note("`exit` and `die` end the one shell that runs every script")
}

impl Drop for Shell {
    fn drop(&mut self) {
        // A script may have replaced the trap that cleans up.
        if self.is_busy || self.send(b"__ag_clean\n").is_err() {
            let _ = self.child.kill();
        }
        let _ = self.child.wait();
    }
}

impl State {
    /// Every script comes here before it runs. Gives the folder to run it in.
    pub(super) fn admit_script(
        &mut self,
        context: &mut Context,
        what: &str,
        script: &Marked<'_>,
    ) -> Result<PathBuf> {
        context.host.require_shell(what)?;
        if let Some(warning) = context.check_command(script) {
            self.warn(context, warning)?;
        }
        context.meter.charge(SCRIPT)?;
        self.outputs.show_to_shell(context, &self.directory, script)
    }

    /// What `script` prints, without the white space at its end. `what` names the construct.
    pub(super) fn shell(
        &mut self,
        context: &mut Context,
        what: &str,
        script: &Marked<'_>,
    ) -> Result<Text> {
        let directory = self.admit_script(context, what, script)?;
        let shell = match self.shell.take() {
            Some(shell) => shell,
            None => Shell::start(self, context, what)?,
        };
        let answer = self
            .shell
            .insert(shell)
            .run(&directory, script, context.meter.max_size)?;
        context.meter.charge_bytes(answer.len(), Pace::COPY)?;
        Ok(Text::from_outside(answer))
    }

    /// Whether `file` is in the shell's temporary directory.
    pub(super) fn is_temporary(&mut self, context: &mut Context, file: &Path) -> Result<bool> {
        if self.shell.is_none() {
            return Ok(false);
        }
        let script = Marked::own(b"echo \"$__ag_tmp\"");
        let folder = self.shell(context, "`make-tmp-dir`", &script)?;
        Ok(!folder.is_empty() && path::fold(file).starts_with(path::from_bytes(&folder)))
    }
}
