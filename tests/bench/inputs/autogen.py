"""A generator of code for a wire protocol, which needs no shell."""

from . import Dice

MESSAGES = 320  # at scale 1
WORDS = """account batch cursor delta entry frame group handle index job key lease
    member node offset peer quota route shard token unit view window zone""".split()
TYPES = ["u8", "u16", "u32", "u64", "i32", "i64", "bool", "string", "bytes", "list-u32"]

TEMPLATE = r"""[+ AutoGen5 template +]
[+
(define sizes (make-hash-table 31))
(for-each (lambda (pair) (hash-set! sizes (car pair) (cdr pair)))
  '(("u8" . 1) ("bool" . 1) ("u16" . 2) ("u32" . 4) ("i32" . 4) ("u64" . 8) ("i64" . 8)))
(define (size-of type) (hash-ref sizes type 16))
(define (align at size) (* size (quotient (+ at size -1) size)))
(define (checksum text)
  (let loop ((i 0) (sum 7))
    (if (< i (string-length text))
        (loop (+ i 1) (modulo (+ (* sum 31) (char->integer (string-ref text i))) 65521))
        sum)))
(define offset 0)
(define owner "")
\+]
/* [+ protocol +] version [+ version +]: [+ (count "message") +] messages */

enum [+ (get-c-name "protocol") +]_id {
[+ FOR message ",\n" +]    ID_[+ (get-up-name "name") +] = [+
  (sprintf "0x%04X" (for-index)) +][+ ENDFOR +]
};
[+ FOR message +][+ (set! owner (get-c-name "name")) (set! offset 0) +]
[+ (prefix "// " (get "doc")) +][+ % since "\n// Since %s." +]
struct [+ (. owner) +] {
[+   FOR field +]    [+ c-type +] [+ (get-c-name "name") +][+ % length "[%s]" +]; /* at [+
       (let* ((size (size-of (get "type"))) (at (align offset (min size 8))))
         (set! offset (+ at size))
         at) +], [+ ? optional "optional" "required" +][+ - default ", no default" +] */
[+   ENDFOR field +]}; /* [+ (align offset 8) +] bytes: [+ (join ", " (stack "field.name")) +] */

int [+ (. owner) +]_encode(struct writer *out, const struct [+ (. owner) +] *in) {
[+   FOR field +][+ put place=(string-append "in->" (get-c-name "name")) +][+ ENDFOR field \+]
    return finish(out, [+ (checksum owner) +]);
}

static const struct field_info [+ (. owner) +]_fields[] = {
[+   FOR field ",\n" +]    { [+ (c-string (get "name")) +], T_[+ (get-up-name "type") +], [+
       ?% default "DEFAULT(%s)" "NONE" +], [+
       IF (exist? "flag") +][+ FOR flag " | " +]F_[+ (string-upcase (get "flag")) +][+ ENDFOR +][+
       ELIF (first-for?) +]F_FIRST[+
       ELSE +]0[+
       ENDIF +] }[+
     ENDFOR field +]
};
[+ ENDFOR message +][+

DEFINE c-type +][+
  CASE type +][+
  ~~ "u[0-9]+" +]uint[+ (substring (get "type") 1) +]_t[+
  ==* i +]int[+ (substring (get "type") 1) +]_t[+
  = BOOL +]bool[+
  =* list_ +]struct list[+
  * +]struct [+ type +][+
  ESAC +][+
ENDDEF +][+

DEFINE put +]    [+ optional (sprintf "if (has(in, %d)) " (for-index)) +][+
  IF length +]put_array(out, [+ place +], [+ length +]);[+
  ELSE +]put_[+ (get-c-name "type") +](out, [+ (+ 1 (for-index)) +], [+ place +]);[+
  ENDIF +]
[+ ENDDEF \+]
"""


def word(dice: Dice) -> str:
    return dice.words(WORDS, 1)[0]


def field(dice: Dice, number: int) -> str:
    parts = [f"name = {word(dice)}-{number};", f"type = {TYPES[dice.roll(len(TYPES))]};"]
    if dice.roll(3) == 0:
        parts.append("optional;")
    if dice.roll(4) == 0:
        parts.append(f"default = {dice.roll(1000)};")
    if dice.roll(8) == 0:
        parts.append(f"length = {2 + dice.roll(30)};")
    if dice.roll(5) == 0:
        parts.append(f"flag = {word(dice)}, {word(dice)};")
    return f"    field = {{ {' '.join(parts)} }};\n"


def message(dice: Dice, number: int) -> str:
    text = f"message = {{\n    name = {word(dice)}-{word(dice)}-{number};\n"
    text += f'    doc = "Sent when the {word(dice)} changes.\\n" "Names its {word(dice)}.";\n'
    if dice.roll(2):
        text += f"    since = '1.{dice.roll(20)}';\n"
    return text + "".join(field(dice, n) for n in range(4 + dice.roll(12))) + "};\n\n"


def files(scale: int) -> dict[str, str]:
    dice = Dice()
    head = 'AutoGen Definitions input;\n\nprotocol = demo-wire;\nversion = "1.20";\n\n'
    messages = "".join(message(dice, number) for number in range(MESSAGES * scale))
    return {"input.def": head + messages, "input.in": TEMPLATE}
