//! A stack of plain values that stays quick without optimisation, where each use of a `Vec` is
//! a chain of calls.

#[derive(Clone)]
pub(super) struct Stack<T> {
    /// Only the first `len` are in use.
    pub(super) items: Box<[T]>,
    pub(super) len: usize,
}

impl<T: Copy> Stack<T> {
    pub(super) fn new() -> Self {
        Self {
            items: Box::new([]),
            len: 0,
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, item: T) {
        if self.len == self.items.len() {
            self.grow(self.len + 16, item);
        }
        self.items[self.len] = item;
        self.len += 1;
    }

    #[inline(always)]
    pub(super) fn top(&self) -> T {
        self.items[self.len - 1]
    }

    /// Makes room for at least `room` items in all.
    #[cold]
    fn grow(&mut self, room: usize, filler: T) {
        let mut items = vec![filler; room + self.items.len()].into_boxed_slice();
        items[..self.len].copy_from_slice(self.as_slice());
        self.items = items;
    }

    pub(super) fn as_slice(&self) -> &[T] {
        &self.items[..self.len]
    }
}

impl Stack<u8> {
    #[inline(always)]
    pub(super) fn reserve(&mut self, more: usize) {
        if self.len + more > self.items.len() {
            self.grow(self.len + more, 0);
        }
    }

    pub(super) fn extend(&mut self, text: &[u8]) {
        self.reserve(text.len());
        let start = self.len;
        self.len += text.len();
        copy(text, 0, text.len(), &mut self.items, start);
    }
}

/// So many bytes are copied fastest one by one.
pub(super) const FEW_BYTES: usize = 4;

/// Copies `text[start..end]` into `out`, from `at` on.
#[inline(always)]
pub(super) fn copy(text: &[u8], mut start: usize, end: usize, out: &mut [u8], mut at: usize) {
    if end - start > FEW_BYTES {
        return out[at..at + (end - start)].copy_from_slice(&text[start..end]);
    }
    while start < end {
        out[at] = text[start];
        at += 1;
        start += 1;
    }
}
