use super::*;
use crate::runtime::{ErrorKind, Settings};

struct Bare;

impl Embedder for Bare {
    fn find(&self, _: &[u8]) -> Option<(usize, Standing)> {
        None
    }

    fn names(&self) -> Vec<&'static str> {
        Vec::new()
    }

    fn call(&mut self, _: usize, _: &mut Call) -> Result<Value> {
        unreachable!("it has no procedures")
    }

    fn library(&self) -> &'static str {
        ""
    }
}

/// Runs `text` on a stack that any recursion over its data would overflow.
fn run(text: &str) -> runtime::Result<String> {
    let text = text.to_owned();
    let work = move || {
        let mut scheme = Scheme::default();
        let mut context = Context::new(Settings::default());
        let program = scheme.read(&mut Reader::of_text(text.as_bytes()), usize::MAX)?;
        let mut evaluator = Evaluator {
            scheme: &mut scheme,
            context: &mut context,
            embedder: &mut Bare,
        };
        let value = evaluator.run(&program).map_err(Exception::into_error)?;
        Ok(scheme.shown(&value))
    };
    std::thread::Builder::new()
        .stack_size(1 << 20)
        .spawn(work)
        .unwrap()
        .join()
        .unwrap()
}

#[test]
fn programs_give_what_guile_gives() {
    for (program, expected) in [
        ("(let ((x 1)) (define (f) (g)) (define (g) x) (f))", "1"),
        ("(let ((if list)) (cond (#f 1) (else (if 1 2))))", "(1 2)"),
        ("(define (reverse x) 0) (map 1+ '(1 2))", "(2 3)"),
        (
            "(define-syntax swap! (syntax-rules () ((_ a b) (let ((t a)) (set! a b) (set! b t))))) (let ((t 1) (u 2)) (swap! t u) (list t u))",
            "(2 1)",
        ),
        (
            "(let ((x 1)) (let-syntax ((m (syntax-rules () ((_) x)))) (let ((x 2)) (m))))",
            "1",
        ),
        (
            "(define-syntax m (syntax-rules () ((_ (a b ...) ... z) '((b ... a) ... z)))) (m (1 2 3) (4) 5)",
            "((2 3 1) (4) 5)",
        ),
        (
            "`(1 `(2 ,(3 ,(+ 1 3))) ,@'(5) . ,(+ 3 3))",
            "(1 (quasiquote (2 (unquote (3 4)))) 5 . 6)",
        ),
        (
            "(define* (f a #:optional (b (+ a 1)) #:key (c 3)) (list a b c)) (list (f 1) (f 1 5 #:c 0))",
            "((1 2 3) (1 5 0))",
        ),
        (
            "(let ((n 0)) (while #t (set! n (1+ n)) (if (< n 3) (continue)) (break)) n)",
            "3",
        ),
        (
            "(+ 1 (call/cc (lambda (k) (catch #t (lambda () (k 2)) list))))",
            "3",
        ),
        (
            "(catch 'a (lambda () (catch 'b (lambda () (throw 'a 1)) list)) list)",
            "(a 1)",
        ),
        (
            "(begin (catch #t list list) (catch 'x (lambda () (car 1)) list))",
            "`car` needs a pair, not `1`",
        ),
        (
            "(list (/ 6 -4) (expt 2 -2) (sqrt 16) 1e21 (modulo 7 -2) (round 7/2))",
            "(-3/2 1/4 4 1.0e21 -1 4)",
        ),
        (
            "(list (string-length \"né\") (string-reverse \"né\") (string-upcase \"é\"))",
            "(2 \"én\" \"É\")",
        ),
        (
            "(format #f \"~:d ~[a~;b~] ~:[no~;yes~] ~5,1f\" 1234567 1 #t 0.25)",
            "\"1,234,567 b yes   0.3\"",
        ),
        (
            "(map (lambda (f) (catch #t f (lambda (key . rest) key))) (list car (lambda () (car 1)) (lambda () (/ 1 0)) (lambda () (substring \"\" 1))))",
            "(wrong-number-of-args wrong-type-arg numerical-overflow out-of-range)",
        ),
        ("(* 2 (expt 2 126))", "the exact number is too large"),
        (
            "(letrec ((a b) (b 1)) a)",
            "`b` is used before its definition",
        ),
    ] {
        let outcome = run(program).unwrap_or_else(|error| error.message().to_owned());
        assert_eq!(outcome, expected, "{program}");
    }
}

#[test]
fn tail_calls_take_no_stack() {
    let program = "(define (f n) (cond ((zero? n) 'done) (else (and #t (apply f (list (1- n))))))) (f 200000)";
    assert_eq!(run(program).unwrap(), "done");
}

#[test]
fn deep_programs_compile_and_run() {
    let depth = 50_000;
    let sum = format!("{}0{}", "(+ 1 ".repeat(depth), ")".repeat(depth));
    assert_eq!(run(&sum).unwrap(), "50000");
    let procedures = format!("{}0{}", "(lambda () ".repeat(1000), ")".repeat(1000));
    assert_eq!(run(&procedures).unwrap(), "#<procedure>");
    assert_eq!(
        run("(define (f n) (if (zero? n) 0 (1+ (f (1- n))))) (f 90000)").unwrap(),
        "90000"
    );
}

#[test]
fn deep_data_is_compared_printed_and_dropped() {
    let build = "(define (nest wrap) (do ((n 0 (1+ n)) (x '() (wrap x))) ((= n 50000) x)))";
    for (program, expected) in [
        ("(equal? (nest list) (nest list))", "#t"),
        ("(string-length (object->string (nest vector)))", "150002"),
        ("(procedure? (nest const))", "#t"),
        (
            "(hash-table? (nest (lambda (x) (let ((t (make-hash-table))) (hash-set! t 0 x) t))))",
            "#t",
        ),
    ] {
        assert_eq!(run(&format!("{build} {program}")).unwrap(), expected);
    }
}

#[test]
fn limits_cannot_be_caught() {
    for body in [
        "(let f () (1+ (f)))",
        "(make-string 9999999999)",
        "(make-vector 9999999999)",
    ] {
        let error = run(&format!("(catch #t (lambda () {body}) list)")).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Limit, "{body}");
    }
}

#[test]
fn every_builtin_can_be_loaded() {
    for name in builtin_names() {
        let program = format!(
            "(use-modules (srfi srfi-1) (srfi srfi-9) (srfi srfi-11) (ice-9 regex)) {name}"
        );
        assert!(run(&program).is_ok(), "{name}");
    }
}
