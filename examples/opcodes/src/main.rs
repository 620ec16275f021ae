//! Disassembles a program, with an enum and a decoder that `build.rs` made from `opcodes.def`.

include!(concat!(env!("OUT_DIR"), "/opcodes.rs"));

/// The same instruction set, for programs in C.
const HEADER: &str = include_str!(concat!(env!("OUT_DIR"), "/opcodes.h"));

fn disassemble(mut bytes: &[u8]) -> Vec<Op> {
    let mut ops = Vec::new();
    while let Some((op, rest)) = Op::decode(bytes) {
        ops.push(op);
        bytes = rest;
    }
    ops
}

fn main() {
    println!("{:?}\n\n{HEADER}", disassemble(&[1, 7, 0x10, 0, 4, 0]));
}

#[test]
fn the_decoder_follows_the_definitions() {
    let jump = Op::JumpIfZero { page: 3, offset: 4 };
    assert_eq!(
        disassemble(&[1, 7, 2, 0x10, 3, 4, 0]),
        [Op::Push { value: 7 }, Op::Add, jump, Op::Halt]
    );
    assert_eq!(Op::decode(&[0x10, 3]), None);
    assert_eq!(Op::decode(&[3]), None);
}

#[test]
fn the_header_has_the_same_codes() {
    let expected = r#"
#ifndef VM_OPCODES_H_GUARD
#define VM_OPCODES_H_GUARD 1

#define VM_VERSION "0.3.0"

enum vm_op {
    VM_HALT = 0x00 /* length 1 */,
    VM_PUSH = 0x01 /* length 2 */,
    VM_ADD = 0x02 /* length 1 */,
    VM_JUMP_IF_ZERO = 0x10 /* length 3 */
};

#endif /* VM_OPCODES_H_GUARD */
"#;
    assert!(HEADER.ends_with(expected), "{HEADER}");
}

/// The same enum, without a build script.
#[cfg(test)]
mod included {
    macroexp_derive::include_expanded!("../templates/opcodes.def", suffix = "rs");

    #[test]
    fn the_macro_chooses_one_suffix() {
        assert_eq!(Op::decode(&[2]), Some((Op::Add, &[][..])));
    }
}
