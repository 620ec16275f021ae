[+ AutoGen5 template rs h +]
[+ (define (variant) (string->camelcase (get "name")))
   (define (code) (sprintf "0x%02X" (for-index)))
   (dne "// ") +]

[+ CASE (suffix) +][+ == rs \+]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
[+ FOR op \+]
    /// [+ doc +]
    [+ (variant) +][+ IF operand +] { [+ FOR operand ", " +][+ operand +]: u8[+ ENDFOR +] }[+ ENDIF +],
[+ ENDFOR \+]
}

impl Op {
    /// The instruction that `bytes` start with, and what follows it.
    pub fn decode(bytes: &[u8]) -> Option<(Self, &[u8])> {
        match *bytes {
[+ FOR op \+]
            [[+ (join ", " (cons (code) (stack "operand"))) +], ref rest @ ..] => Some((Self::[+ (variant) +][+
              operand (sprintf " { %s }" (stack-join ", " "operand")) +], rest)),
[+ ENDFOR \+]
            _ => None,
        }
    }
}
[+ == h \+]
[+ (make-header-guard "vm") +]

#define VM_VERSION [+ (as-c "CARGO_PKG_VERSION") +]

enum vm_op {
[+ FOR op ",\n" +]    VM_[+ (get-up-name "name") +] = [+ (code) +] /* length [+ (1+ (count "operand")) +] */[+ ENDFOR +]
};

#endif /* [+ (. header-guard) +] */
[+ ESAC \+]
