//! The integer expressions of `eval`, evaluated on a stack of their own.

use super::stack::Stack;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fault {
    Syntax,
    MissingParenthesis,
    BadInput,
    ExcessInput,
    /// One of C's operators that assign.
    InvalidOperator,
    DivideByZero,
    ModuloByZero,
    NegativeExponent,
}

#[derive(Clone, Copy)]
enum Operator {
    Or,
    And,
    BitOr,
    BitXor,
    BitAnd,
    Equal,
    SingleEqual,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    ShiftLeft,
    ShiftRight,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Power,
    Not,
    Complement,
    Open,
}

#[derive(Clone, Copy)]
enum Token {
    Number(i32),
    /// With its precedence between two operands, or 0 if it cannot stand there.
    Operator(Operator, u8),
    Close,
    Assignment,
    Unknown,
    End,
}

/// The precedence of an operator before an operand.
const UNARY: u8 = 12;

/// An operator that waits for its right operand.
#[derive(Clone, Copy)]
struct Waiting {
    left: i32,
    operator: Operator,
    precedence: u8,
}

#[derive(Clone)]
pub(super) struct Evaluator {
    waiting: Stack<Waiting>,
    /// How often the last expression had `=` for `==`.
    pub(super) single_equals: usize,
}

impl Evaluator {
    pub(super) fn new() -> Self {
        Self {
            waiting: Stack::new(),
            single_equals: 0,
        }
    }

    pub(super) fn evaluate(&mut self, text: &[u8]) -> Result<i32, Fault> {
        self.waiting.len = 0;
        self.single_equals = 0;
        let mut at = 0;
        loop {
            let mut value = match token(text, &mut at) {
                Token::Number(number) => number,
                Token::Operator(operator @ (Operator::Add | Operator::Subtract), _)
                | Token::Operator(operator, 0) => {
                    let precedence = if matches!(operator, Operator::Open) {
                        0
                    } else {
                        UNARY
                    };
                    self.waiting.push(Waiting {
                        left: 0,
                        operator,
                        precedence,
                    });
                    continue;
                }
                Token::Assignment => return Err(Fault::InvalidOperator),
                Token::Unknown if self.waiting.len > 0 => return Err(Fault::BadInput),
                _ => return Err(Fault::Syntax),
            };
            loop {
                let token = token(text, &mut at);
                let mut precedence = match token {
                    Token::Unknown => return Err(Fault::BadInput),
                    Token::Operator(Operator::Power, _) => UNARY,
                    Token::Operator(_, precedence) => precedence,
                    _ => 0,
                };
                while self.waiting.len > 0
                    && let top = self.waiting.top()
                    && top.precedence >= precedence
                    && top.precedence > 0
                {
                    self.waiting.len -= 1;
                    self.single_equals += matches!(top.operator, Operator::SingleEqual) as usize;
                    value = match apply(top.operator, top.left, value) {
                        Ok(value) => value,
                        Err(fault) => self.short_circuit(fault, &mut precedence)?,
                    };
                }
                match token {
                    Token::Operator(operator, own) if precedence > 0 => {
                        self.waiting.push(Waiting {
                            left: value,
                            operator,
                            precedence: own,
                        });
                        break;
                    }
                    Token::Close if self.waiting.len > 0 => self.waiting.len -= 1,
                    _ if self.waiting.len > 0 => return Err(Fault::MissingParenthesis),
                    Token::End => return Ok(value),
                    Token::Assignment => return Err(Fault::InvalidOperator),
                    _ => return Err(Fault::ExcessInput),
                }
            }
        }
    }

    /// The result of the `&&` or `||` that makes `fault` harmless. As in GNU m4, the rest of its
    /// operand is not skipped, so a tighter operator next has no `precedence`.
    fn short_circuit(&mut self, fault: Fault, precedence: &mut u8) -> Result<i32, Fault> {
        while self.waiting.len > 0 {
            let top = self.waiting.top();
            self.waiting.len -= 1;
            if matches!(
                (top.operator, top.left != 0),
                (Operator::And, false) | (Operator::Or, true)
            ) {
                if *precedence > top.precedence {
                    *precedence = 0;
                }
                return Ok((top.left != 0) as i32);
            }
        }
        Err(fault)
    }
}

/// Reads the token that starts at or after `next`, and passes it.
#[inline(always)]
fn token(text: &[u8], next: &mut usize) -> Token {
    use Operator::*;
    let length = text.len();
    let mut at = *next;
    let first = loop {
        if at == length {
            return Token::End;
        }
        let byte = text[at];
        at += 1;
        if byte > b' ' || !matches!(byte, b' ' | b'\t'..=b'\r') {
            break byte;
        }
    };
    *next = at;
    if let b'1'..=b'9' = first {
        let mut value = first as u64 & 15;
        while at < length
            && let digit @ b'0'..=b'9' = text[at]
        {
            value = (value * 10 + (digit as u64 & 15)) & 0xFFFF_FFFF;
            at += 1;
        }
        *next = at;
        return Token::Number(value as i32);
    }
    let second = if at < length { text[at] } else { 0 };
    let (operator, precedence, length) = match (first, second) {
        (b'0', _) => {
            let (token, end) = number_with_radix(text, at - 1, second);
            *next = end;
            return token;
        }
        (b')', _) => return Token::Close,
        (b'(', _) => (Open, 0, 1),
        (b'+', b'+')
        | (b'-', b'-')
        | (b'+' | b'-' | b'*' | b'/' | b'%' | b'^' | b'&' | b'|', b'=') => {
            return Token::Assignment;
        }
        (b'<', b'<') | (b'>', b'>') if text.get(at + 1) == Some(&b'=') => {
            return Token::Assignment;
        }
        (b'|', b'|') => (Or, 1, 2),
        (b'&', b'&') => (And, 2, 2),
        (b'|', _) => (BitOr, 3, 1),
        (b'^', _) => (BitXor, 4, 1),
        (b'&', _) => (BitAnd, 5, 1),
        (b'=', b'=') => (Equal, 6, 2),
        (b'=', _) => (SingleEqual, 6, 1),
        (b'!', b'=') => (NotEqual, 6, 2),
        (b'<', b'<') => (ShiftLeft, 8, 2),
        (b'>', b'>') => (ShiftRight, 8, 2),
        (b'<', b'=') => (LessOrEqual, 7, 2),
        (b'>', b'=') => (GreaterOrEqual, 7, 2),
        (b'<', _) => (Less, 7, 1),
        (b'>', _) => (Greater, 7, 1),
        (b'+', _) => (Add, 9, 1),
        (b'-', _) => (Subtract, 9, 1),
        (b'*', b'*') => (Power, 11, 2),
        (b'*', _) => (Multiply, 10, 1),
        (b'/', _) => (Divide, 10, 1),
        (b'%', _) => (Modulo, 10, 1),
        (b'!', _) => (Not, 0, 1),
        (b'~', _) => (Complement, 0, 1),
        _ => return Token::Unknown,
    };
    *next = at - 1 + length;
    Token::Operator(operator, precedence)
}

/// Reads the number that starts with a zero and `second`, and gives its end too.
fn number_with_radix(text: &[u8], start: usize, second: u8) -> (Token, usize) {
    let (radix, mut at) = match second {
        b'x' | b'X' => (16, start + 2),
        b'b' | b'B' => (2, start + 2),
        b'r' | b'R' => {
            let mut at = start + 2;
            let radix = crate::text::printf::read_count(text, &mut at);
            if !(1..=36).contains(&radix) || text.get(at) != Some(&b':') {
                return (Token::Unknown, at);
            }
            (radix as u64, at + 1)
        }
        _ => (8, start),
    };
    let mut value = 0;
    while at < text.len() {
        let digit = match text[at] {
            digit @ b'0'..=b'9' => digit - b'0',
            letter @ (b'a'..=b'z' | b'A'..=b'Z') => (letter | 0x20) - b'a' + 10,
            _ => break,
        } as u64;
        let is_valid = match radix {
            // In radix 1, a number is zeros and then ones.
            1 => digit == 1 || digit == 0 && value == 0,
            _ => digit < radix,
        };
        if !is_valid {
            break;
        }
        value = (value * radix + digit) & 0xFFFF_FFFF;
        at += 1;
    }
    (Token::Number(value as i32), at)
}

#[inline]
fn apply(operator: Operator, left: i32, right: i32) -> Result<i32, Fault> {
    Ok(match operator {
        Operator::Or => (left != 0 || right != 0) as i32,
        Operator::And => (left != 0 && right != 0) as i32,
        Operator::BitOr => left | right,
        Operator::BitXor => left ^ right,
        Operator::BitAnd => left & right,
        Operator::Equal | Operator::SingleEqual => (left == right) as i32,
        Operator::NotEqual => (left != right) as i32,
        Operator::Less => (left < right) as i32,
        Operator::LessOrEqual => (left <= right) as i32,
        Operator::Greater => (left > right) as i32,
        Operator::GreaterOrEqual => (left >= right) as i32,
        Operator::ShiftLeft => left << (right & 31),
        Operator::ShiftRight => left >> (right & 31),
        Operator::Add => left.wrapping_add(right),
        Operator::Subtract => left.wrapping_sub(right),
        Operator::Multiply => left.wrapping_mul(right),
        Operator::Divide if right == 0 => return Err(Fault::DivideByZero),
        Operator::Divide => left.wrapping_div(right),
        Operator::Modulo if right == 0 => return Err(Fault::ModuloByZero),
        Operator::Modulo => left.wrapping_rem(right),
        Operator::Power if right < 0 => return Err(Fault::NegativeExponent),
        Operator::Power if right == 0 && left == 0 => return Err(Fault::DivideByZero),
        Operator::Power => left.wrapping_pow(right as u32),
        Operator::Not => (right == 0) as i32,
        Operator::Complement => !right,
        Operator::Open => right,
    })
}
